"""FOSS and WinISI files: spectra (.nir), or spectra with their lab values (.cal).

Two headers are followed by a record of fixed size for each sample. wai-spectralio ends a sample's
lab values at the first that was not measured, and so loses the others.
"""

import struct
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base.binary import Binary, text_of
from ppx.reading.formats.lab.base.record import ABSORBANCE, lab_contents
from ppx.registry import register
from ppx.wording import counted

_COUNTS = "<5H"  # the kind of file, samples, deleted samples, points, constituents
_SEGMENTS_AT, _SPACING_AT, _GRIDS_AT, _CONSTITUENTS_AT, _SAMPLES_AT = 160, 202, 204, 384, 896
_MOST_SEGMENTS, _MOST_CONSTITUENTS, _EVENLY_SPACED = 7, 32, 1


def _recognises(head: bytes) -> bool:
    """There is no signature, but the points of the detectors add up to those of a spectrum."""
    if len(head) < _SAMPLES_AT:
        return False
    kind, _, _, n_points, n_constituents = struct.unpack_from(_COUNTS, head)
    n_segments, *lengths = struct.unpack_from(f"<{1 + _MOST_SEGMENTS}H", head, _SEGMENTS_AT)
    is_sound = n_segments <= _MOST_SEGMENTS and n_constituents <= _MOST_CONSTITUENTS
    return is_sound and kind in (1, 2) and 0 < n_points == sum(lengths[:n_segments])


# Cameras keep files called .cal too, so that suffix alone says nothing.
@register("format", suffixes=(".nir",), recognises=_recognises, scan=True)
def foss(path: Path) -> Contents:
    """A FOSS or WinISI file of spectra (.nir), or of spectra and lab values (.cal).

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
        Absorbance, as log 1/R. Each constituent is a column, which `--trait` can name.
    """
    file = Binary.read(path, "a FOSS file")
    if not _recognises(file.data):
        raise file.damaged("its header is not sound")
    _, n_samples, n_deleted, n_points, n_constituents = file.fields(_COUNTS, 0)
    samples = file.array(_sample_layout(n_points), n_samples + n_deleted, _SAMPLES_AT)
    if n_marked := int(np.count_nonzero(samples["deleted"])):
        note(f"Left out {counted(n_marked, 'sample')} that {path.name} marks as deleted.")
    samples = samples[samples["deleted"] == 0]
    names = [text_of(name) for name in samples["name"]]
    columns = {"sample": names} | _descriptions(samples)
    for k in range(n_constituents):
        title = file.text(_CONSTITUENTS_AT + 16 * k, 16) or f"constituent_{k + 1}"
        values = samples["constituents"][:, k].astype(str)
        columns[title] = np.where(values == "0.0", "", values).tolist()  # 0 means not measured
    spectra = samples["values"][:, :n_points]
    return lab_contents(path, _wavelengths(file), "nm", spectra, ABSORBANCE, names, columns)


def _sample_layout(n_points: int) -> np.dtype:
    """The values are padded to a multiple of 32."""
    n_stored = -(-n_points // 32) * 32
    fields = {
        "name": ("S13", 0),
        "deleted": ("u1", 15),
        "product": ("<u2", 18),
        "id_1": ("S50", 29),
        "id_2": ("S50", 79),
        "id_3": ("S51", 129),
        "values": (f"({n_stored},)<f4", 256),
        "constituents": (f"({_MOST_CONSTITUENTS},)<f4", 256 + 4 * n_stored),
    }
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": formats, "offsets": offsets})


def _descriptions(samples: np.ndarray) -> dict[str, list[str]]:
    """The product code and the three free fields, as far as they are filled in."""
    columns = {key: [*map(text_of, samples[key])] for key in ("id_1", "id_2", "id_3")}
    columns["product"] = [str(code or "") for code in samples["product"].tolist()]
    return {title: cells for title, cells in columns.items() if any(cells)}


def _wavelengths(file: Binary) -> np.ndarray:
    """Each detector has a number of points, a first wavelength and a step."""
    if file.fields("<H", _SPACING_AT) != (_EVENLY_SPACED,):
        raise PpxError(
            f"{file.path.name} is from a FOSS filter instrument, whose wavelengths ppx cannot "
            "tell. Export it from WinISI as text."
        )
    n_segments, *lengths = file.fields(f"<{1 + _MOST_SEGMENTS}H", _SEGMENTS_AT)
    firsts = file.fields(f"<{n_segments}f", _GRIDS_AT)
    steps = file.fields(f"<{n_segments}f", _GRIDS_AT + 4 * _MOST_SEGMENTS)
    segments = zip(firsts, steps, lengths, strict=False)
    return np.array([first + step * k for first, step, length in segments for k in range(length)])
