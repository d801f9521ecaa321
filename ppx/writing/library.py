"""Write named spectra as an ENVI spectral library or a table."""

from pathlib import Path

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.writing.atomic import spare_inputs
from ppx.writing.envi import envi_files, spare_other_image, write_envi


def write_library(path: str | Path, library: Dataset) -> list[Path]:
    """Write a library (.sli) or a table with one spectrum a row (.csv). Returns the files."""
    path = Path(path)
    if path.suffix.lower() not in (".sli", ".hdr", ".csv"):
        raise PpxError(f"Cannot write {path.name}: end a library in .sli or .csv.")
    is_table = path.suffix.lower() == ".csv"
    files = [path] if is_table else envi_files(path, ".sli")
    spare_inputs(files, library.origin.files)
    if is_table:
        _write_rows(path, library)
    else:
        spare_other_image(*files)
        write_envi(files, _fields(library), np.dtype(np.float64), library.blocks())
    return files


def _names(library: Dataset) -> list[str]:
    if library.sample_names is None:
        return [f"Spectrum {k + 1}" for k in range(library.n_samples)]
    return [str(name) for name in library.sample_names]


def _fields(library: Dataset) -> dict[str, object]:
    fields: dict[str, object] = {
        "samples": library.n_bands,
        "lines": library.n_samples,
        "bands": 1,
        "file type": "ENVI Spectral Library",
        "interleave": "bsq",
        "spectra names": _names(library),
    }
    if library.has_wavelengths:
        fields |= {"wavelength units": "Nanometers", "wavelength": library.wavelengths.tolist()}
    return fields


def _write_rows(path: Path, library: Dataset) -> None:
    import pandas as pd

    from ppx.writing.table import write_table

    if library.has_wavelengths:
        headings = [f"{nm:.10g} nm" for nm in library.wavelengths]
    else:
        headings = [f"band_{band}" for band in library.bands]
    table = pd.DataFrame(library.X, columns=headings)
    table.insert(0, "name", _names(library))
    write_table(path, table)
