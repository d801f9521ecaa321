"""Compose configs with Hydra, from `conf/`, the user's folder and the registry."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from hydra import compose, initialize_config_dir
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException, ValidationError
from yaml import YAMLError

from ppx.errors import PpxError, suggest
from ppx.file_inputs import absolute
from ppx.registry import GROUPS, Entry, entries, lookup, names
from ppx.runner.config.paths import with_absolute_paths
from ppx.runner.config.schema import schema
from ppx.runner.config.text import escaped
from ppx.runner.locations import packaged

AUTO = "auto"
"""In a group whose default it is, the option that leaves the choice to the reducer or task."""


def is_placeholder(group: str, option: object) -> bool:
    """Whether `option` is `auto` in a group that has no method of that name."""
    return option == AUTO and AUTO not in names(group)


class UserConfigFirst(SearchPathPlugin):
    """Hydra takes the first config of a name, so the user's folder goes before ppx's."""

    folder: ClassVar[Path | None] = None

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if self.folder is not None:
            search_path.prepend("user", f"file://{self.folder}", SearchPathQuery(provider="main"))


class Composer:
    """Hydra composes each option once; a sweep's jobs are copies with their values put in."""

    def __init__(self, user_folder: Path | None = None) -> None:
        if user_folder is not None and not user_folder.is_dir():
            raise PpxError(f"The config folder {user_folder} does not exist.")
        self._user_folder = user_folder and user_folder.resolve()
        self._nodes: dict[tuple[str, str], DictConfig] = {}
        self._typed_groups: set[str] = set()
        self.root = self.compose([], return_hydra_config=True)

    def default(self, group: str) -> str:
        return self.root.hydra.runtime.choices[group]

    def variants(self, group: str) -> list[str]:
        """The options of `group` that are YAML files."""
        folders = [each / group for each in (self._user_folder, packaged("conf")) if each]
        return sorted({path.stem for each in folders for path in each.glob("*.yaml")})

    def entry(self, group: str, option: str) -> Entry:
        return lookup(group, self._node(group, option).name)

    def resolve(self, options: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """The plain, checked config of a job, from each group's option and dotted values."""
        config = OmegaConf.create({"seed": self.root.seed, "signatures": self.root.signatures})
        places = {group: (group, option) for group, option in options.items()}
        steps = places.pop("preprocess", ("", ()))[1]
        places |= {f"preprocess.{step}": ("preprocess", step) for step in steps}
        for place, (group, option) in places.items():
            node: Any = {"name": AUTO}
            if not is_placeholder(group, option):
                node = copy.deepcopy(self._node(group, option))
            OmegaConf.update(config, place, node, merge=False)
        for key, value in values.items():
            try:
                OmegaConf.update(config, key, escaped(value, keep_references=True), merge=False)
            except ValidationError:
                place, _, setting = key.rpartition(".")
                self.entry(*places[place]).check({setting: value}, complete=False)
                raise PpxError(f"{key} cannot be {value!r}.") from None
        with _as_ppx_error("The config"):
            plain: Any = OmegaConf.to_container(config, resolve=True)
        if not isinstance(plain["seed"], int) or not 0 <= plain["seed"] < 2**32:
            raise PpxError(f"seed must be a whole number from 0 up, not {plain['seed']!r}.")
        plain["preprocess"] = list(plain.get("preprocess", {}).values())
        for group in GROUPS:
            for node in plain[group] if group == "preprocess" else [plain.get(group)]:
                if node and not is_placeholder(group, node["name"]):
                    given = {k: v for k, v in node.items() if k != "name" and v != "???"}
                    entry = lookup(group, node["name"])
                    entry.check(given)
                    node |= with_absolute_paths(entry, given)
        plain["signatures"] = plain["signatures"] and absolute(str(plain["signatures"]))
        return plain

    def compose(self, overrides: Sequence[str], return_hydra_config: bool = False) -> DictConfig:
        with self.session(), _as_ppx_error(" ".join(overrides).lstrip("+") or "config.yaml"):
            return compose("config", list(overrides), return_hydra_config)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Hydra's global state, set up with ppx's search path and schemas."""
        for group in {"task", "dataset"} - self._typed_groups:  # config.yaml only names these
            for name in set(names(group)) - set(self.variants(group)):
                ConfigStore.instance().store(group=group, name=name, node={"name": name})
        UserConfigFirst.folder = self._user_folder
        Plugins.instance().register(UserConfigFirst)
        with initialize_config_dir(str(packaged("conf")), job_name="ppx", version_base="1.3"):
            yield

    def _node(self, group: str, option: str) -> DictConfig:
        if (group, option) not in self._nodes:
            self._nodes[group, option] = self._compose_option(group, option)
        return self._nodes[group, option]

    def _compose_option(self, group: str, option: str) -> DictConfig:
        if option not in self.variants(group):
            if option not in entries(group):
                known = [*entries(group), *self.variants(group)]
                raise PpxError(f"There is no {group} '{option}'. {suggest(str(option), known)}")
            return OmegaConf.structured(schema(lookup(group, option)))
        self._store(group)
        sign = "" if group in self.root else "+"
        values: Any = OmegaConf.to_container(self.compose([f"{sign}{group}={option}"])[group])
        entry = lookup(group, values.pop("name", option))
        entry.check({key: value for key, value in values.items() if value != "???"}, complete=False)
        return OmegaConf.merge(schema(entry), values)  # type: ignore[return-value]

    def _store(self, group: str) -> None:
        """Offer Hydra the registry's options, but for those that a file of the user's replaces."""
        self._typed_groups.add(group)
        store, replaced = ConfigStore.instance(), self.variants(group)
        for name, entry in entries(group).items():
            if name not in replaced:
                store.store(group=group, name=name, node=schema(entry), provider=entry.origin)


@contextmanager
def _as_ppx_error(subject: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise PpxError(f"{subject}: a config names itself in its `defaults`.") from None
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise PpxError(f"{subject} does not compose: {cause}") from None
