"""A methods paragraph, from a job's own settings and what the registry says of its methods."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ppx.registry import entries
from ppx.report.labels import settings_text, value_text
from ppx.verdicts.record import Record
from ppx.wording import counted, listed

_ROLES = {
    "reducer": "The bands were reduced by",
    "index": "The projection index was",
    "spatial": "Spatial context was added by",
    "classifier": "The classifier was",
    "regressor": "The regression was",
    "detector": "The detector was",
    "endmembers": "Endmembers were extracted by",
    "abundances": "Abundances were estimated by",
    "segmenter": "The scene was segmented by",
    "protocol": "The protocol was",
}
_IN_THE_DATA_SENTENCE = ("path", "labels", "trait", "groups")
_LIBRARIES = {"numpy": "NumPy", "scipy": "SciPy", "scikit-learn": "scikit-learn", "jax": "JAX"}


def methods_text(record: Record, rivals: Sequence[Record]) -> str:
    """`rivals` are the jobs among which `record` was chosen, itself included."""
    config = dict(record.config)
    config |= {kind: {"name": name} for kind, name in record.details.get("chosen", {}).items()}
    if config["task"]["name"] == "segment":
        config["segmenter"] = {"name": config["task"]["method"]}
    used = [k for k in _ROLES if config.get(k, {}).get("name", "none") not in ("none", "auto")]
    sentences = [
        _data(record),
        _treatment(config["preprocess"]),
        "" if "held_out" in record.details else f"The task was {_method('task', config['task'])}.",
        *(f"{_ROLES[kind]} {_method(kind, config[kind])}." for kind in used),
        _testing(record),
        _choice(record, rivals),
        _software(record),
    ]
    return " ".join(filter(None, sentences))


def _data(record: Record) -> str:
    data, chosen, arrays = record.content["data"], record.config["dataset"], record.arrays
    source = data["name"] if chosen["name"] == "file" else _method("dataset", chosen)
    said = f"The data were {data['samples']:,} spectra of {counted(data['bands'], 'band')}"
    is_as_read = "wavelengths" in arrays and len(arrays["wavelengths"]) == data["bands"]
    if is_as_read and record.details.get("has_wavelengths"):
        said += f" ({arrays['wavelengths'].min():.0f} to {arrays['wavelengths'].max():.0f} nm)"
    if "trait" in record.details:
        said += f", with measured {record.details['trait']},"
    elif "confusion" in arrays:
        said += f" in {len(arrays['confusion'])} classes,"
    said += f" from {source}"
    if chosen["name"] == "file":
        given = {k: v for k, v in chosen.items() if k not in _IN_THE_DATA_SENTENCE}
        said += f" ({settings})" if (settings := _settings(given)) else ""
    return said + (f", grouped by {_short(chosen['groups'])}." if chosen.get("groups") else ".")


def _treatment(steps: Sequence[Mapping[str, Any]]) -> str:
    if not steps:
        return "No spectral preprocessing was applied."
    return f"They were treated by {'; then by '.join(_method('preprocess', s) for s in steps)}."


def _method(kind: str, node: Mapping[str, Any]) -> str:
    """Such as "'snv' (Barnes, Dhanoa and Lister, 1989): standard normal variate: ..."."""
    entry = entries(kind).get(node["name"])
    cite = re.sub(r" \((\d{4})\)", r", \1", entry.traits.get("cite", "")) if entry else ""
    aside = "; ".join(filter(None, [cite, _settings(node)]))
    named = f"'{node['name']}'" + f" ({aside})" * bool(aside)
    return f"{named}: {_gist(entry.summary, node)}" if entry and entry.summary else named


def _gist(summary: str, node: Mapping[str, Any]) -> str:
    """Its first sentence as a clause, with values for the settings that it names."""

    def value(found: re.Match[str]) -> str:
        return found[1] if node.get(found[1]) is None else value_text(node[found[1]])

    first = re.split(r"\. (?=[A-Z])", summary)[0].rstrip(".")
    first = re.sub(r" \((--|\w+ if null)[^)]*\)|, which `--.*", "", first)
    clause = re.sub(r"`([^`]*)`", value, first)
    is_name = re.match(r"\S*([A-Z']|ian$)", clause[1:].partition(" ")[0])
    return clause if is_name else clause[:1].lower() + clause[1:]


def _settings(node: Mapping[str, Any]) -> str:
    return settings_text({key: _short(value) for key, value in node.items() if value != "auto"})


def _short(value: Any) -> Any:
    """A file by its name alone."""
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else value


def _testing(record: Record) -> str:
    details = record.details
    if "held_out" not in details:
        return ""
    splits = counted(details["n_splits"], "split")
    size = f"{'on average ' * (details['n_splits'] > 1)}{details['n_train']:,} training samples"
    unscored = counted(details["n_unscored"], "sample")
    lost = f" Not scored, for want of training samples of their class: {unscored}."
    final = " The final model was then fitted on all samples." * details["refit"]
    return (
        f"Every step was fitted on training samples only ({splits}, {size}), and the score and "
        f"its 95% interval come from {details['held_out']}."
        f"{lost * bool(details['n_unscored'])}{final}"
    )


def _choice(record: Record, rivals: Sequence[Record]) -> str:
    if len(rivals) < 2:
        return ""
    values: dict[str, dict[str, None]] = {}
    for rival in sorted(rivals, key=lambda each: each.folder.name):
        for key, value in rival.axes.items():
            values.setdefault(key, {})[value_text(_short(value))] = None
    varied = [f"{key}: {listed(own, 20)}" for key, own in values.items() if len(own) > 1]
    tests = ", on the same tests" * ("held_out" in record.details)
    among = f" ({'; '.join(varied)})" * bool(varied)
    return f"This was chosen among {len(rivals)} configurations{among}{tests}."


def _software(record: Record) -> str:
    versions = record.content["versions"]
    libraries = ", ".join(f"{name} {versions[key]}" for key, name in _LIBRARIES.items())
    return (
        f"The analysis used ppx {versions['ppx']} (Python {versions['python']}, {libraries}) with "
        f"the seed {record.config['seed']}."
    )
