"""A job's record, packed into its run's tags, so that comparing needs no artifacts."""

import base64
import json
import zlib
from collections.abc import Mapping
from pathlib import Path

from ppx.verdicts.record import Record

PREFIX = "ppx.record."
LONGEST_TAG = 4800  # older servers cut tags at 5,000 characters
_MOST_STEPS = 200
"""A longer curve, such as one over every band, would take more room than the rest of the record."""


def as_tags(record: Record) -> dict[str, str]:
    curves = record.content["curves"].items()
    content = {
        **record.content,
        "details": record.brief_details,
        "curves": {name: c for name, c in curves if len(c["steps"]) <= _MOST_STEPS},
    }
    text = base64.b64encode(zlib.compress(json.dumps(content).encode())).decode()
    starts = range(0, len(text), LONGEST_TAG)
    return {f"{PREFIX}{n:03d}": text[at : at + LONGEST_TAG] for n, at in enumerate(starts)}


def from_tags(tags: Mapping[str, str], run_id: str) -> Record:
    text = "".join(tags[key] for key in sorted(tags) if key.startswith(PREFIX))
    content = json.loads(zlib.decompress(base64.b64decode(text)))
    return Record.of(content | {"run_id": run_id}, Path(content["dir"]))
