"""Labels or groups in a file of their own: a table, an array or an image."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.notation import Notation
from ppx.reading.base.wavelengths import names_wavelengths
from ppx.reading.formats.variables import as_text, only_variable, variable
from ppx.reading.places.images import is_by_place, on_scene, one_band
from ppx.reading.places.shapes import Shapes
from ppx.reading.stage1_find import Location, format_of, sheet_and_column
from ppx.reading.stage2_decode import decoded
from ppx.reading.stage5_match.kinds import Kind
from ppx.reading.stage5_match.tables import matched_table
from ppx.reading.tables.grid import Grid
from ppx.wording import dimensions


@dataclass(frozen=True, eq=False)
class Marks:
    """One value for every sample of a file: text, a label image's whole numbers, or a trait's."""

    values: np.ndarray
    name: str = ""
    legend: Mapping[int, str] = field(default_factory=dict)
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """All that a table of labels says of the samples."""
    notation: Notation = field(default_factory=Notation)
    places: np.ndarray | None = None
    """Where each value stands in its file."""
    files: tuple[Path, ...] = ()
    is_placed: bool = False
    """Whether they were found by map position, and so may serve several scenes."""
    index: np.ndarray | None = None
    """If given, each sample's entry in `values`, whose last one is empty."""
    units: np.ndarray | None = None
    """For each entry but that last, the polygon or the like that a split must keep whole."""
    shapes: Shapes | None = None
    """The points or polygons, if one file of them serves all scenes."""
    is_drawn: bool = False

    def entries(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray | slice]:
        """The entries that some samples have, and for each sample its own among those."""
        if self.index is None:
            return positions, slice(None)
        used, own = np.unique(self.index[positions], return_inverse=True)
        return used, own


def read_marks(location: Location, contents: Contents, options: Options, kind: Kind) -> Marks:
    """The labels, the trait or the groups in a file, for the samples of `contents`."""
    path, entry = location.path, format_of(location.path)
    name, encoding = location.part or path.stem, options.get("encoding")
    if "variables" in entry.traits:
        values = _marks_variable(location, entry.traits["variables"](path), contents)
        if values.ndim == 1 and contents.scene_shape and entry.name == "matlab":
            values = values.reshape(contents.scene_shape, order="F")
        return Marks(fitted(path.name, values, contents, kind), name, files=(path,))
    if "sheets" in entry.traits:
        grids = entry.traits["sheets"](path, encoding, options.get("decimal"))
        grid, column = sheet_and_column(location, grids)
        if contents.scene_shape and grid.width > 1 and not grid.is_text.any():
            return Marks(fitted(path.name, grid.numbers, contents, kind), name, files=(path,))
        return _from_sheet(grid, column, name, contents, options, kind)
    image = decoded(location, entry, {"encoding": encoding})
    if image.scene_shape is None:
        raise PpxError(f"{path.name} holds spectra, not labels. Give a column or an image.")
    if is_by_place(image, contents):
        values = on_scene(path, image, contents, kind.is_continuous)
    elif image.scene_shape == contents.scene_shape:
        values = one_band(path, image, kind.is_continuous)
    else:
        raise _misfit(path.name, image.scene_shape, contents)
    values = fitted(path.name, values, contents, kind)
    return Marks(
        values, name, image.legend, files=image.files, is_placed=is_by_place(image, contents)
    )


def _from_sheet(
    grid: Grid, column: str | None, name: str, contents: Contents, options: Options, kind: Kind
) -> Marks:
    found, path = matched_table(grid, column, contents, kind, options), grid.path
    values = found.values
    if contents.scene_shape and all(cell.isdecimal() for cell in values):
        values = fitted(path.name, values.astype(float), contents, kind)
    name = name if found.title.startswith("column_") else found.title
    return Marks(values, name, {}, found.columns, grid.notation, found.places, (path,))


def _marks_variable(
    location: Location, variables: Mapping[str, np.ndarray], contents: Contents
) -> np.ndarray:
    shapes: list[tuple[int, ...]] = [(contents.n_samples,)]
    if contents.scene_shape:
        shapes.append(tuple(size for size in contents.scene_shape if size > 1))
    flat = {name: values for name, values in variables.items() if values.ndim in (1, 2)}
    fitting = {k: v for k, v in flat.items() if v.shape in shapes and not names_wavelengths(k)}
    what = f"array of {dimensions(shapes[-1])} labels"
    candidates = fitting or (flat if len(flat) == 1 else {})
    name = location.part or only_variable(location.path, candidates, variables, what)
    values = variable(location.path, variables, name)
    if values.shape not in shapes:
        raise _misfit(location.path.name, values.shape, contents)
    return values


def fitted(name: str, values: np.ndarray, contents: Contents, kind: Kind) -> np.ndarray:
    """A value a sample, from an array that must have the data's shape."""
    if values.shape not in ((contents.n_samples,), contents.scene_shape):
        raise _misfit(name, values.shape, contents)
    if values.dtype.kind not in "biuf":
        return as_text(values)
    return kind.of_numbers(name, values, contents)


def _misfit(name: str, shape: tuple[int, ...], contents: Contents) -> PpxError:
    if contents.scene_shape is None:
        return PpxError(
            f"{name} has {dimensions(shape)} labels, and the data have {contents.n_samples} "
            "spectra. Give one label a spectrum."
        )
    remedy = "Transpose it" if shape[::-1] == contents.scene_shape else "Use one of the same size"
    return PpxError(
        f"The label image {name} is {dimensions(shape)}, and the scene is "
        f"{dimensions(contents.scene_shape)} (rows x columns). {remedy}."
    )
