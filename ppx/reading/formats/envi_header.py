"""The text header of an ENVI file.

GDAL misses keys that are indented or follow a byte-order mark, refuses libraries and reads a short
data file as zeros; Spectral Python takes `interleave = Bil` for BSQ. So ppx parses it itself.
"""

import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ppx.data.geolocation import ControlPoints
from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.gdal import WGS84, gdal, georeference_of, projection, rpcs_from
from ppx.notes import note
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.notation import Notation
from ppx.reading.base.text import read_lines
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.tables.axis import stated_wavelengths
from ppx.wording import as_damage, folded, shortened

_LAYOUT = ("samples", "lines", "bands", "header offset", "data type", "interleave", "byte order")
_CONTROLS = ("geo points", "rpc info")
_PLACE = ("map info", "projection info", "coordinate system string")


@dataclass(frozen=True)
class Header:
    """`fields` has keys in lower case, values without braces, and no empty value."""

    path: Path
    fields: dict[str, str]

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "Header":
        fields: dict[str, str] = {}
        for key, value in _entries(path, read_lines(path, HEADER_BYTES, encoding)):
            if key in _LAYOUT and folded(fields.get(key, value)) != folded(value):
                raise PpxError(f"{path.name} gives '{key}' twice, with two values. Remove one.")
            fields[key] = value
        if not fields.keys() & set(_LAYOUT):
            raise PpxError(
                f"{path.name} is not an ENVI header: it has no samples, lines or bands. "
                "Name the file that holds the spectra."
            )
        return cls(path, fields)

    def word(self, key: str) -> str | None:
        return folded(self.fields[key]).strip("\"'.") if key in self.fields else None

    def number(self, key: str) -> float | None:
        if key not in self.fields:
            return None
        value = Notation().number(self.fields[key].strip("\"'"))
        if value is None:
            raise self.fault(key, "a number")
        return value

    def count(self, key: str, default: int | None = None) -> int:
        if key not in self.fields and default is None:
            raise PpxError(f"{self.path.name} does not give '{key}'. Add the line '{key} = ...'.")
        value = Notation(",").number(self.fields.get(key, str(default)).strip("\"'"))
        if value is None or not 0 <= value < 2**62 or value != int(value):
            raise self.fault(key, "a whole number")
        return int(value)

    def names(self, key: str) -> list[str]:
        text = self.fields.get(key, "").removesuffix(",")
        return [" ".join(name.split()) for name in text.split(",")] if text else []

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.count("lines"), self.count("samples"), self.count("bands")

    def band_facts(self, n_bands: int) -> dict[str, Any]:
        """Those fields of `Contents` on bands and values that the header gives."""
        wavelengths = self.per_band("wavelength", n_bands)
        unit = unit_in(self.fields.get("wavelength units", ""))
        if wavelengths is None:
            wavelengths, unit = stated_wavelengths(self.names("band names"), n_bands)
        elif unit is None and unit_in(self.fields.get("z plot titles", "")) == "cm-1":
            unit = "cm-1"
        flags = self.per_band("bbl" if "bbl" in self.fields else "good wavelengths", n_bands)
        fill = self.number("data ignore value")
        facts = {
            "wavelengths": wavelengths,
            "fwhm": self.per_band("fwhm", n_bands),
            "good_bands": None if flags is None else flags != 0,
            "fill": None if fill is None else (fill,),
        }
        given = {key: value for key, value in facts.items() if value is not None}
        return given | ({} if wavelengths is None else {"unit": unit}) | self.scaling(n_bands)

    def scaling(self, n_bands: int) -> dict[str, Any]:
        """The gain and the offset that give reflectance; failing those, radiance."""
        if to_reflectance := self._linear("data reflectance", n_bands):
            return to_reflectance
        factor = self.number("reflectance scale factor")
        if factor is None or factor in (0, 1):
            return self._linear("data", n_bands)
        if not 1e-30 < factor < 1e30:
            raise self.fault("reflectance scale factor", "a positive number")
        return {"gain": 1 / factor}

    def _linear(self, kind: str, n_bands: int) -> dict[str, Any]:
        """Those of its gains and offsets that change anything. One number serves all bands."""
        found = {}
        for name, neutral in (("gain", 1), ("offset", 0)):
            key = f"{kind} {name} values"
            values = band_list(self.fields[key], 1) if key in self.fields else None
            values = self.per_band(key, n_bands) if values is None else values
            if values is not None and np.any(values != neutral):
                found[name] = np.broadcast_to(values, n_bands)
        return found

    def per_band(self, key: str, n_bands: int) -> np.ndarray | None:
        """A list with one number a band. Any other list is set aside, with a note."""
        if key not in self.fields:
            return None
        values = band_list(self.fields[key], n_bands)
        if values is None:
            note(
                f"'{key}' in {self.path.name} is ignored: it is not a list of {n_bands} numbers, "
                f"one a band (it has {len(self.names(key))} items)."
            )
        return values

    def place(self) -> dict[str, Any]:
        """The `georeference` of `Contents`, or failing that its `geolocation`."""
        georeference = self.georeference()
        return {"georeference": georeference} if georeference else {"geolocation": self._points()}

    def _points(self) -> ControlPoints | None:
        """`geo points` are x and y from 1, latitude and longitude."""
        tied, model = (band_list(self.fields.get(k, ""), len(self.names(k))) for k in _CONTROLS)
        if tied is None or len(tied) % 4 or len(tied) < 12:
            tied = np.empty(0)
        rpcs = rpcs_from(model) if model is not None and len(model) >= 90 else None
        if not (len(tied) or rpcs):
            return None
        x, y, latitude, longitude = tied.reshape(-1, 4).T
        points = np.column_stack([y - 1, x - 1, longitude, latitude, 0 * x])
        is_on_earth = np.all((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
        return ControlPoints(projection(WGS84) if is_on_earth else None, points, rpcs)

    def georeference(self) -> Georeference | None:
        """GDAL knows ENVI's projections and datums: it is shown them in a header of one pixel."""
        if "map info" not in self.fields:
            return None
        given = {key: " ".join(self.fields[key].split()) for key in _PLACE if key in self.fields}
        given["map info"] = _plain_map_info(given["map info"])
        place = [f"{key} = {{{value}}}" for key, value in given.items()]
        layout = ["ENVI", "samples = 1", "lines = 1", "bands = 1", "data type = 1"]
        text, folder = "\n".join([*layout, *place, ""]).encode(), uuid.uuid4().hex
        with (
            as_damage(self.path, "a header with a sound map info"),
            gdal() as rasterio,
            rasterio.MemoryFile(text, dirname=folder, filename="pixel.hdr"),
            rasterio.MemoryFile(b"\0\0", dirname=folder, filename="pixel.img") as pixel,
            pixel.open(driver="ENVI") as image,
        ):
            found = georeference_of(image)
        if found is None and "arbitrary" not in folded(self.fields["map info"]):
            note(f"The map info of {self.path.name} gives no position, so maps will have none.")
        return found

    def fault(self, key: str, expected: str) -> PpxError:
        value = shortened(self.fields[key])
        return PpxError(
            f"{self.path.name} has '{key} = {value}', which must be {expected}. Mend that line."
        )


def _plain_map_info(text: str) -> str:
    """The one spelling that GDAL reads in full."""
    named = r"(units|rotation)\s*[=:]\s*[\"']?([^\s,\"']+(?: miles)?)[\"']?(?: deg\w*)?"
    keywords = [f"{key.lower()}={value}" for key, value in re.findall(named, text, re.IGNORECASE)]
    bare = re.sub(named, "", text, flags=re.IGNORECASE)
    items = [item.strip(" \"'") for item in bare.split(",") if item.strip()]
    items = [{"n": "North", "s": "South"}.get(item.lower(), item) for item in items]
    return ", ".join([*items, *keywords])


def band_list(text: str, n_bands: int) -> np.ndarray | None:
    """The `n_bands` numbers of a list, also as R wraps it or with decimal commas."""
    bare = text.strip().removeprefix("c(").strip("{}()[] \n,")
    for separator in (r"[,;\s]+", r",?[;\s]+"):
        values = Notation().numbers(re.split(separator, bare))
        if len(values) == n_bands and None not in values:
            return np.array(values, dtype=float)
    return None


def _entries(path: Path, lines: list[str]) -> Iterator[tuple[str, str]]:
    remaining = [line for line in map(str.strip, reversed(lines)) if line and line[0] != ";"]
    while remaining:
        name, equals, value = remaining.pop().partition("=")
        key, value = folded(name.replace("_", " ")), value.strip()
        if equals and not value and remaining and remaining[-1].startswith("{"):
            value = remaining.pop()
        if value.startswith("{"):
            value = _braced(path, key, value, remaining)
        else:
            value = re.split(r";|\s#", value)[0].strip()
        if value:
            yield key, value


def _braced(path: Path, key: str, first: str, remaining: list[str]) -> str:
    """The text between a brace and its partner, taking lines from the end of `remaining`."""
    parts, depth = [first], first.count("{") - first.count("}")
    while depth > 0 and remaining and not (parts[-1].endswith("}") and _is_entry(remaining[-1])):
        parts.append(remaining.pop())
        depth += parts[-1].count("{") - parts[-1].count("}")
        if key != "description" and "{" in parts[-1] and "=" in parts[-1].partition("{")[0]:
            parts.append("")
            break
    if "}" not in parts[-1]:
        raise PpxError(
            f"In {path.name}, the brace after '{shortened(key)}' is never closed. "
            "Add the missing }."
        )
    return "\n".join(parts)[1:].rpartition("}")[0].strip()


def _is_entry(line: str) -> bool:
    return folded(line.partition("=")[0]) in _LAYOUT
