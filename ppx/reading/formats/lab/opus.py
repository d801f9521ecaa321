"""Bruker OPUS files, read by brukeropus.

The library trusts the sizes that it finds: it passes over a block that is cut off, and loops for
ever on a negative size. So it is handed only the blocks that are needed, once they are checked.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base import record
from ppx.reading.formats.lab.base.binary import Binary
from ppx.registry import register
from ppx.wording import as_damage, listed

if TYPE_CHECKING:
    from brukeropus.file.block import FileBlock

_MAGIC, _KIND = b"\n\n\xfe\xfe", "a Bruker OPUS file"
_QUANTITIES = {
    "a": record.ABSORBANCE,
    "r": record.REFLECTANCE,
    "t": record.TRANSMITTANCE,
    "km": record.KUBELKA_MUNK,
    "logr": record.ABSORBANCE,
    "atr": "ATR units",
    "pas": "photoacoustic signal",
    "e": "emission",
    "sm": record.SINGLE_BEAM,
    "rf": record.SINGLE_BEAM,
    "ra": "Raman intensity",
}
"""By the library's names for the blocks, in the order in which they are looked for."""
_UNITS = {"WN": "cm-1", "MI": "um", "NM": "nm", "PNT": "points"}
_STATUS, _SAMPLE = 1, 10  # kinds of parameter block
_MOST_BLOCKS = 1000
"""A directory has room for 40, and pairing its blocks takes quadratic time."""


@register("format", magic=_MAGIC, scan=True)
def opus(path: Path, *, block: str | None = None) -> Contents:
    """A Bruker OPUS file, such as `wheat.0`.

    Parameters
    ----------
    path : Path
        The file.
    block : str, optional
        The spectrum to read: `a`, `r` or `t` for absorbance, reflectance or transmittance, `km`,
        `logr` or `atr`, or `sm` and `rf` for the single beams. By default the first of these.

    Returns
    -------
    Contents
        One spectrum, with the name that the operator gave it in the column `sample_name`.
    """
    from brukeropus.file.block import pair_data_and_status_blocks
    from brukeropus.file.data import Data

    with as_damage(path, _KIND), np.errstate(all="ignore"):
        blocks = _blocks(Binary.read(path, _KIND, _MAGIC))
        pairs = pair_data_and_status_blocks(blocks)  # the latest first
        by_key = {data.get_data_key().removesuffix("_c"): (data, s) for data, s in pairs[::-1]}
        key = _chosen(path, list(by_key), block)
        status = by_key[key][1].data
        if status.get("dpf", 1) != 1 or status["npt"] < 1 or not abs(status["csf"]) < 1e30:
            raise ValueError("its values are not described as floating-point numbers")
        spectrum = Data(*by_key[key], key=key, vel=0)
        unit = record.RAMAN if key == "ra" else _UNITS.get(status["dxu"], str(status["dxu"]))
    names = [str(each.data.get("snm", "")) for each in blocks if each.type[2] == _SAMPLE]
    columns = {"sample_name": names[-1:]} if any(names) else {}
    return record.lab_contents(path, spectrum.x, unit, spectrum.y, _QUANTITIES[key], None, columns)


def _blocks(file: Binary) -> list["FileBlock"]:
    """The single spectra, their descriptions and the sample's, parsed."""
    from brukeropus.file.block import FileBlock
    from brukeropus.file.parse import parse_directory, parse_header

    _, first, room, n_blocks = parse_header(file.data)
    if not 0 < n_blocks <= room <= _MOST_BLOCKS:
        raise file.damaged("its directory is not sound")
    file.require(first, 12 * room)
    entries = parse_directory(file.data[first : first + 12 * room])
    for _, size, start in entries:
        file.require(start, size)
    if sum(size for _, size, _ in entries) > 2 * len(file.data):
        raise file.damaged("its blocks overlap")
    blocks = []
    for kind, size, start in entries:
        block = FileBlock(file.data, kind, size, start)
        if kind[2] in (_STATUS, _SAMPLE):
            _check_parameters(file, start, start + size)
        elif not block.is_data():
            continue
        block.parse()
        if block.parse_error:
            raise file.damaged(block.parse_error)
        blocks.append(block)
    return blocks


def _check_parameters(file: Binary, start: int, end: int) -> None:
    """Each has a name of four bytes, a type, and the size of its value in pairs of bytes."""
    while start < end and not file.data.startswith(b"END", start):
        size = 2 * int.from_bytes(file.data[start + 6 : start + 8], "little", signed=True)
        if size < 0:
            raise file.damaged("a parameter has a negative size")
        start += 8 + size


def _chosen(path: Path, held: list[str], wanted: str | None) -> str:
    spectra = [key for key in _QUANTITIES if key in held]
    if not spectra:
        raise PpxError(
            f"{path.name} is a Bruker OPUS file with no single spectrum. If it holds only "
            "interferograms, a map or a time series, have OPUS compute or extract the spectra."
        )
    if wanted is not None:
        if wanted.lower() not in spectra:
            raise PpxError(
                f"{path.name} has no block '{wanted}'. Set dataset.block to one of: "
                f"{listed(spectra)}."
            )
        return wanted.lower()
    if _QUANTITIES[spectra[0]] == record.SINGLE_BEAM:
        note(f"{path.name} holds only a single beam, which is not divided by a background.")
    elif others := [key for key in spectra[1:] if _QUANTITIES[key] != record.SINGLE_BEAM]:
        note(
            f"The block '{spectra[0]}' of {path.name} is read. dataset.block={others[0]} reads "
            f"its {_QUANTITIES[others[0]]}."
        )
    return spectra[0]
