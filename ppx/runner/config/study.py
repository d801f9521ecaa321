"""A study: a YAML file of overrides, with axes to sweep and a list of variants."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ppx.errors import PpxError, suggest
from ppx.registry import KINDS
from ppx.runner.config.overrides import Axis, parse_overrides, ppx_spelling
from ppx.runner.config.text import unescaped
from ppx.runner.locations import studies

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Study:
    """`values` and each of `variants` map keys as the command line spells them to values."""

    name: str | None = None
    description: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    variants: tuple[Mapping[str, Any], ...] = ({},)
    data_as: str | None = None
    """The setting that `--data` fills, where it does not replace the data set."""


def load_study(name: str | None) -> Study:
    """A YAML file, or a study by name: the user's in `./experiments`, else a packaged one."""
    if name is None:
        return Study()
    path = _find(name)
    try:
        content = OmegaConf.to_container(OmegaConf.load(path), resolve=False)
    except (yaml.YAMLError, OmegaConfBaseException, UnicodeError, OSError) as error:
        raise PpxError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    try:
        return _study(path.stem, unescaped(content))
    except (AttributeError, TypeError):
        raise PpxError(
            f"{path} is not a study: it needs KEY: VALUE lines, where `axes` maps keys to lists "
            "and `jobs` is a list of mappings."
        ) from None


def _find(name: str) -> Path:
    for path in (Path(name).expanduser(), Path("experiments", f"{name}.yaml")):
        if path.suffix in (".yaml", ".yml") and path.is_file():
            return path
    if name in studies():
        return studies()[name]
    if name.endswith((".yaml", ".yml")):
        raise PpxError(f"The study file {name} does not exist.")
    if Path(name).exists():
        raise PpxError(f"{name} is not a study. To run on this data, write --data {name}.")
    raise PpxError(f"There is no study '{name}'. {suggest(name, studies())}")


def _study(name: str, content: dict[str, Any]) -> Study:
    if content.pop("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise PpxError(f"A newer ppx wrote the study '{name}'. Upgrade ppx to run it.")
    description, data_as = content.pop("description", ""), content.pop("data_as", None)
    variants = tuple(_flat(variant) for variant in content.pop("jobs", None) or [{}])
    axes = _axes(content.pop("axes", None) or {})
    hydra = content.pop("hydra", {})
    axes |= _axes(hydra.get("sweeper", {}).get("params", {}))
    chosen = _defaults_list(content.pop("defaults", []))
    return Study(name, description, chosen | _flat(content) | axes, variants, data_as)


def _axes(axes: Mapping[str, Any]) -> dict[str, Any]:
    """An axis is a list, or text in Hydra's grammar such as `range(0, 10)`."""
    parsed: dict[str, Any] = {}
    for key, values in axes.items():
        if values == []:
            raise PpxError(f"The study's axis '{key}' has no values.")
        if isinstance(values, list):
            parsed[key] = Axis(tuple(values))
        else:
            parsed |= parse_overrides([f"{key}={values}"])
    return parsed


def _defaults_list(defaults: list[Any]) -> dict[str, Any]:
    """The choices of a Hydra overlay, as in `- override /reducer: sppp`."""
    pairs = (pair for item in defaults if item != "_self_" for pair in item.items())
    return {ppx_spelling(key.split()[-1].lstrip("/")): option for key, option in pairs}


def _flat(content: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as dotted keys. `reducer: {name: pca}` is `reducer: pca`."""
    flat: dict[str, Any] = {}
    for key, value in content.items():
        if key == "name" and prefix:
            flat[prefix[:-1]] = value
        elif key == "preprocess" and isinstance(value, list):
            steps = [step if isinstance(step, dict) else {"name": step} for step in value]
            flat[key] = [step.pop("name", None) for step in steps]
            for step_name, settings in zip(flat[key], steps, strict=True):
                flat |= _flat(settings, f"preprocess.{step_name}.")
        elif isinstance(value, dict) and (not prefix or key in KINDS or prefix == "preprocess."):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
