"""The user's own file or folder."""

from collections.abc import Sequence
from typing import Any, Literal

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.reading.reading import read
from ppx.reading.train_test import read_with_test
from ppx.registry import register


@register("dataset")
def file(
    *,
    path: str | Sequence[str] | None = None,
    labels: str | None = None,
    trait: str | None = None,
    groups: str | None = None,
    mask: str | None = None,
    window: Sequence[int] | None = None,
    test: str | Sequence[str] | None = None,
    test_labels: str | None = None,
    average: str | None = None,
    exclude: str | int | Sequence[str | int] | None = None,
    keep_references: bool | None = None,
    keep_clouds: bool | None = None,
    white: str | Sequence[int] | None = None,
    dark: str | None = None,
    white_dark: str | None = None,
    white_reflectance: float | None = None,
    saturation: float | None = None,
    classes: Sequence[str | int] | None = None,
    fill: float | Sequence[float] | None = None,
    scale: float | None = None,
    wavelengths: str | Sequence[float] | None = None,
    wavelength_unit: Literal["nm", "um", "cm-1", "index"] | None = None,
    spectra_in: Literal["rows", "columns"] | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
    band_axis: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Dataset:
    """Your own scene, table, library or folder of instrument files (--data).

    `path` is set by --data, and `labels`, `trait`, `groups`, `mask`, `test` and `test_labels` by
    the flags of those names. `window` is [ROW,COLUMN,HEIGHT,WIDTH], the part of a scene to read.
    `average` is a column whose replicates are averaged, and `exclude` lists the samples to leave
    out, by name or as COLUMN:VALUE. `keep_references` keeps a folder's white references.

    `keep_clouds` leaves a product's cloud mask unused. `white` and `dark` are the references that
    turn a camera's counts into reflectance, where they do not lie beside it: files, or `none`.
    `white` may be a panel in the scene, as a mask or a window, and reflects
    `white_reflectance`. `white_dark` is its own dark, and `saturation` a full detector's count.

    The others are needed only where a message asks for them. `fill` is a stored value that means
    no data, and `scale` divides the stored values. `wavelengths` is a list or a file of them, in
    `wavelength_unit`.
    `spectra_in` says whether a table has a spectrum in each row or column, `header` whether its
    first row heads the bands, and `band_columns` (FIRST:LAST) which columns they are. `band_axis`
    is the axis of a cube's bands, from 0. `decimal` and `encoding` say how text was saved, and
    `format` names the reader.
    """
    settings = dict(locals())
    del settings["path"], settings["test"], settings["test_labels"]
    if path is None:
        raise PpxError("dataset=file needs a file or a folder: name it with --data PATH.")
    if test is None and test_labels is None:
        return read(_listed(path), **settings)
    return read_with_test(_listed(path), _listed(test), test_labels, **settings)


def _listed(paths: Any) -> Any:
    return list(paths) if isinstance(paths, Sequence) and not isinstance(paths, str) else paths
