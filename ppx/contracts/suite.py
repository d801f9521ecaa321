"""Run the contract that suits a plugin's kind."""

import warnings
from collections.abc import Iterator

from ppx.contracts import methods
from ppx.contracts.finding import Finding, explain
from ppx.contracts.indices import check_index
from ppx.contracts.transfers import check_transfer
from ppx.notes import collect_notes
from ppx.registry import Entry
from ppx.registry.settings import REQUIRED

_CONTRACTS = {
    "index": check_index,
    "reducer": methods.check_estimator,
    "classifier": methods.check_estimator,
    "regressor": methods.check_estimator,
    "dataset": methods.check_dataset,
    "protocol": methods.check_protocol,
    "transfer": check_transfer,
    "bank": methods.check_bank,
    "format": methods.check_format,
}


def check(entry: Entry) -> list[Finding]:
    """The findings in order. They end at the first failure, which later ones would only repeat."""
    findings = []
    with collect_notes(), warnings.catch_warnings(action="ignore"):
        try:
            for finding in _findings(entry):
                findings.append(finding)
        except Exception as error:
            findings.append(Finding("fail", explain(error, entry)))
    return findings


def _findings(entry: Entry) -> Iterator[Finding]:
    if not entry.summary:
        yield Finding("note", "has no docstring for 'ppx list' to show")
    if needed := [key for key, setting in entry.settings.items() if setting.default is REQUIRED]:
        yield Finding("fail", f"It cannot be tried without a default for {', '.join(needed)}.")
    elif entry.kind == "segmenter":
        yield Finding("note", "cannot be chosen in a job: task=segment always uses 'mrf'")
    else:
        yield from _CONTRACTS.get(entry.kind, methods.check_in_a_job)(entry)
