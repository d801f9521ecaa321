"""What a page runs: its own script, and Plotly with the charts, both packed."""

import base64
import hashlib
import json
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import deflate

_SCRIPT_PARTS = ("tables", "scenes", "stacking", "charts")


@dataclass
class Scripts:
    """Gathers the charts while the template is filled."""

    _charts: list[dict[str, Any]] = field(default_factory=list)
    _arrays: dict[str, str] = field(default_factory=dict)

    def add(self, chart: dict[str, Any]) -> int:
        """The number by which the script finds `chart`."""
        self._arrays |= chart["arrays"]
        self._charts.append({key: value for key, value in chart.items() if key != "arrays"})
        return len(self._charts) - 1

    @property
    def packed(self) -> dict[str, str]:
        """Base64 of zlib, in which no user's text can end a tag. Nothing, if there is no chart."""
        if not self._charts:
            return {}
        charts = json.dumps({"charts": self._charts, "arrays": self._arrays}, separators=(",", ":"))
        return {"plotly": _packed_plotly(), "charts": _packed(charts.encode())}

    @property
    def own(self) -> str:
        parts = (Path(__file__).with_name(f"page_{part}.js") for part in _SCRIPT_PARTS)
        return "\n".join(['"use strict";', *(part.read_text(encoding="utf-8") for part in parts)])

    @property
    def allowed(self) -> str:
        """For the page's security policy, under which no other script runs."""
        return f"{_policy_hash(self.own.encode())} {_policy_hash(_plotly())}"


def prepare_scripts() -> None:
    _packed_plotly()
    _policy_hash(_plotly())


@cache
def _policy_hash(script: bytes) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'"


@cache
def _plotly() -> bytes:
    """Only the package's script is of use, so it is not imported."""
    file = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return Path(str(file)).read_bytes()


@cache
def _packed_plotly() -> str:
    return _packed(_plotly())


def _packed(content: bytes) -> str:
    """libdeflate's second level packs better than zlib's, in half of the time."""
    return base64.b64encode(deflate.zlib_compress(content, 2)).decode()
