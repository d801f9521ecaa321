"""Compose configs with Hydra, from `conf/`, the user's folder and the registry."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, cast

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
from ppx.registry import GROUPS, Entry, entries, lookup, make, names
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
        self._filled_nodes: dict[str, dict[str, Any]] = {}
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
        config: dict[str, Any] = {key: self.root[key] for key in ("seed", "signatures")}
        for key in config.keys() & values.keys():
            config[key] = escaped(values[key], keep_references=True)
        for group, option in options.items():
            if group != "preprocess":
                config[group] = self._filled(group, option, _under(group, values))
        config["preprocess"] = {
            step: self._filled("preprocess", step, _under(f"preprocess.{step}", values))
            for step in options.get("preprocess", ())
        }
        if "${" in repr(config):
            with _as_ppx_error("The config"):
                config = cast(dict, OmegaConf.to_container(OmegaConf.create(config), resolve=True))
        config["preprocess"] = list(config["preprocess"].values())
        return _checked(config)

    def _filled(self, group: str, option: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The option's node with `settings` converted to its types, and references left open.

        OmegaConf is slow, and most of a sweep's jobs share most of their nodes.
        """
        if is_placeholder(group, option):
            return {"name": AUTO}
        key = repr((group, option, settings))
        if key not in self._filled_nodes:
            node = copy.deepcopy(self._node(group, option))
            for name, value in settings.items():
                try:
                    OmegaConf.update(node, name, escaped(value, keep_references=True), merge=False)
                except ValidationError:
                    self.entry(group, option).check({name: value}, complete=False)
                    raise PpxError(f"{group}.{name} cannot be {value!r}.") from None
            self._filled_nodes[key] = cast(dict, OmegaConf.to_container(node))
        return copy.deepcopy(self._filled_nodes[key])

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


def _under(place: str, values: Mapping[str, Any]) -> dict[str, Any]:
    start = f"{place}."
    return {key.removeprefix(start): x for key, x in values.items() if key.startswith(start)}


def _checked(config: dict[str, Any]) -> dict[str, Any]:
    """Refuse a wrong or missing setting, and make the paths of files absolute."""
    if not isinstance(config["seed"], int) or not 0 <= config["seed"] < 2**32:
        raise PpxError(f"seed must be a whole number from 0 up, not {config['seed']!r}.")
    nodes = [(group, config[group]) for group in GROUPS if isinstance(config.get(group), dict)]
    for group, node in [*nodes, *(("preprocess", step) for step in config["preprocess"])]:
        if not is_placeholder(group, node["name"]):
            given = {key: value for key, value in node.items() if key != "name" and value != "???"}
            entry = lookup(group, node["name"])
            entry.check(given)
            if "checked_by" in entry.traits:
                entry.traits["checked_by"](make(group, entry.name, **given))
            node |= with_absolute_paths(entry, given)
    config["signatures"] = config["signatures"] and absolute(str(config["signatures"]))
    return config


@contextmanager
def _as_ppx_error(subject: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise PpxError(f"{subject}: a config names itself in its `defaults`.") from None
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise PpxError(f"{subject} does not compose: {cause}") from None
