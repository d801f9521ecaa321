"""The user's own file or folder."""

from collections.abc import Sequence
from typing import Literal

from ppx.data.dataset import Dataset
from ppx.data.parts import Quantity
from ppx.errors import PpxError
from ppx.reading.base.settings import format_settings
from ppx.reading.reading import read
from ppx.reading.train_test import read_with_test
from ppx.registry import register


@register("dataset", more_settings=format_settings)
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
    quantity: Quantity | None = None,
    key: str | Sequence[str] | None = None,
    **of_formats: object,
) -> Dataset:
    """Your own scene, table, library or folder of instrument files (--data).

    A setting that a format declares, built-in or plugin, is a setting of this data set too.

    Parameters
    ----------
    path : str or list of str
        The file or folder (--data). Several are joined.
    labels, trait, groups, mask, test, test_labels : str, optional
        Set by the flags of those names.
    window : list of int, optional
        [ROW,COLUMN,HEIGHT,WIDTH], the part of a scene to read.
    average : str, optional
        A column, or a pattern of names, whose replicates are averaged.
    exclude : str, int or a list of them, optional
        The samples to leave out: as results name them, by a glob, or as COLUMN:VALUE.
    keep_references : bool, optional
        Whether a folder's scans of the white reference count as samples.
    keep_clouds : bool, optional
        Whether a product's cloud mask is left unused.
    white, dark : str, optional
        The references that turn a camera's counts into reflectance, where they do not lie beside
        it: files, or `none`. `white` may be a panel in the scene, as a mask or a window.
    white_dark : str, optional
        The white reference's own dark.
    white_reflectance : float, optional
        The share of the light that the white reference reflects.
    saturation : float, optional
        The count of a full detector.
    classes : list of str or int, optional
        The classes to keep.
    fill : float or list of float, optional
        A stored value that means no data.
    scale : float, optional
        What the stored values are divided by, in place of the file's own scaling.
    wavelengths : str or list of float, optional
        The bands' positions, or a file of them.
    wavelength_unit : {"nm", "um", "cm-1", "index"}, optional
        Their unit. With `index` they are only band numbers.
    spectra_in : {"rows", "columns"}, optional
        Where a table or a matrix has its spectra.
    header : bool, optional
        Whether a first row of bare numbers heads the bands.
    band_columns : str, optional
        FIRST:LAST, the bands' columns by title or by number from 1.
    band_axis : int, optional
        The axis of a MATLAB, NumPy or HDF5 cube's bands, from 0.
    decimal : {"point", "comma"}, optional
        The decimal mark, which says what 1,234 means.
    encoding : str, optional
        The code page of text with no byte-order mark, such as cp1251.
    format : str, optional
        The reader, whatever the file's suffix.
    quantity : {"reflectance", "absorbance", "transmittance", "radiance"}, optional
        What the values are, where the file does not say. ppx never guesses it from the values.
    key : str or list of str, optional
        The columns by which a sheet of labels or lab values is joined, where ppx cannot tell: a
        title that both files have, or IN_SHEET:IN_DATA. IN_DATA may be a pattern of names, such as
        {}_rep*. With `order`, the sheet is joined row for row, whatever ids it has.

    Returns
    -------
    Dataset
    """
    settings = {**locals(), **of_formats}
    for name in ("path", "test", "test_labels", "of_formats"):
        del settings[name]
    if path is None:
        raise PpxError("dataset=file needs a file or a folder: name it with --data PATH.")
    if test is None and test_labels is None:
        return read(_listed(path), **settings)
    return read_with_test(_listed(path), _listed(test), test_labels, **settings)


def _listed(paths: object) -> object:
    """A config's list is neither a list nor a tuple."""
    return list(paths) if isinstance(paths, Sequence) and not isinstance(paths, str) else paths
