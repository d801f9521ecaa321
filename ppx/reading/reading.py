"""The line of stages: find, decode, settle, screen, match, label, review."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.settings import check_known
from ppx.reading.cameras.reflectance import calibrated
from ppx.reading.combining.layout import Tile
from ppx.reading.combining.names import joint_name, named_apart
from ppx.reading.combining.tables import joined
from ppx.reading.request import Request
from ppx.reading.scenes import screened_scenes
from ppx.reading.stage1_find import locate, reading_of, sources_in
from ppx.reading.stage2_decode import Part, decoded_parts
from ppx.reading.stage3_settle import settled, with_quantity
from ppx.reading.stage4_screen.screen import screened
from ppx.reading.stage5_match.marks import matched
from ppx.reading.stage6_label.attach import attached
from ppx.reading.stage6_label.exclusion import with_clear_ids, without_excluded
from ppx.reading.stage6_label.replicates import averaged
from ppx.reading.stage7_review import review


def read(
    path: object,
    *,
    labels: object = None,
    trait: object = None,
    groups: object = None,
    mask: object = None,
    window: Sequence[int] | None = None,
    average: object = None,
    exclude: str | int | Sequence[str | int] | None = None,
    classes: Sequence[str | int] | None = None,
    keep_constant: bool = False,
    keep_unlabelled: bool = False,
    **options: Any,
) -> Dataset:
    """Read a scene, a table, a library, an instrument file or a folder of them.

    Parameters
    ----------
    path : str, Path, DataFrame, DataArray, ndarray or a list of them
        The spectra. `scene.mat:name` picks a variable or a sheet. The items of a list are joined.
    labels, trait, groups : str, Path or array-like, optional
        The classes, a measured number to predict, and the sets of samples that no split may divide.
        Each names a column, a file (`lab.xlsx:protein`) or a pattern of sample names (`{}_*`), or
        is an array with an entry a sample.
    mask : str, Path or array-like, optional
        An image or polygons. Only the pixels inside count.
    window : sequence of int, optional
        The row, column, height and width of the part of a scene to read.
    average : str or array-like, optional
        Names replicates, as `groups` would. Each sample is then their mean.
    exclude : str, int or a list of them, optional
        The samples to leave out: as `Dataset.sample_ids` names them, by a glob, or by
        `column=value`.
    classes : list of str or int, optional
        The classes to keep.
    keep_constant : bool, default=False
        Whether bands that do not vary are kept.
    keep_unlabelled : bool, default=False
        Whether a table keeps the spectra that have no label or no value of the trait.
    **options
        The other settings of `dataset=file`, such as `fill` or `quantity`, and any that the file's
        format declares.

    Returns
    -------
    Dataset
        Whatever was dropped, converted or assumed is in its `notes`.

    Raises
    ------
    PpxError
        If the file cannot be read, or can be read in two ways. The message says what to set.

    Examples
    --------
    >>> import pandas as pd
    >>> import ppx
    >>> frame = pd.DataFrame({"fat": [12.1, 30.4], "850 nm": [2.6, 2.8], "900 nm": [2.9, 3.3]})
    >>> ppx.read(frame, trait="fat").wavelengths
    array([850., 900.])
    """
    options |= {"labels": labels, "trait": trait, "groups": groups, "average": average}
    options["keep_unlabelled"] = keep_unlabelled
    request = Request.of(path, exclude, classes, keep_constant, mask, window, **options)
    with collect_notes() as notes:
        data = through_stages(path, request)
    return finished(data, request, notes)


def through_stages(path: object, request: Request) -> Dataset:
    """The whole path of a file. The first three stages take one part of the data at a time."""
    options, exclusion = request.options, request.exclusion
    check_known(options)
    of_formats = {**options, "exclude": exclusion.entries}
    with reading_of("the data"):
        sources = sources_in(path, options)
        parts = (part for source in sources for part in decoded_parts(source, of_formats))
        files = named_apart([(part.name, _settled(part, options)) for part in parts])
        data, tiles = _screened(files, request)
        data = with_quantity(data, options.get("quantity"))
        data, tiles, marks = matched(data, tiles, request.flags, request.needed, options)
        replicates = marks.get("average")
        averaged_names = replicates.values if replicates else None
        data = with_clear_ids(data, request.is_test, will_be_averaged=bool(replicates))
        data = without_excluded(data, tiles, exclusion, averaged_names, request.is_test)
        data = attached(data, marks, request.classes is not None, request.keeps_unlabelled)
        review(data)
        return averaged(data, replicates) if replicates else data


def finished(data: Dataset, request: Request, notes: Sequence[str]) -> Dataset:
    """Say the notes and keep them, once it is sure that all that was asked for exists."""
    request.exclusion.check_all_found()
    for text in notes:
        note(text)
    return data.changed(notes=tuple(notes), parent=None).with_classes(request.classes)


def read_signatures(path: str | Path, **options: Any) -> Dataset:
    """Known spectra, each with a name, from a library, a table, a folder or a variable."""
    data = read(path, keep_constant=True, signatures=True, **options)
    if data.scene_shape is not None and data.n_samples > 1:
        raise PpxError(
            f"{data.name} is a scene, and signatures are single spectra. Give a library, a table "
            "or a variable, as in file.mat:name."
        )
    names = data.sample_names
    if names is None:
        texts = (cells for cells in data.columns.values() if any(map(str.isalpha, "".join(cells))))
        names = next(texts, None)
    if names is None:
        location = locate(path)
        stem = location.part or location.path.stem
        numbered = [f"{stem} {k + 1}" for k in data.positions]
        names = np.array(numbered if data.n_samples > 1 else [stem])
    return data.changed(sample_names=names, ids=None, scene_shape=None)


def _settled(part: Part, options: Options) -> Contents:
    """A camera's counts become reflectance first. What the user named then leads the files."""
    is_file = part.named_path is not None
    name = part.contents.files[0].name if is_file else part.name
    contents = settled(calibrated(name, part.contents, options), options)
    files = (part.named_path, *contents.files) if part.named_path else contents.files
    return replace(contents, files=tuple(dict.fromkeys(files)))


def _screened(files: Mapping[str, Contents], request: Request) -> tuple[Dataset, list[Tile]]:
    """Tables are joined and then screened. Scenes are screened apart, and then laid out."""
    name, options = joint_name(list(files)), request.options
    tables = [key for key, contents in files.items() if contents.scene_shape is None]
    scenes = [key for key in files if key not in tables]
    if tables and scenes:
        raise PpxError(
            f"{scenes[0]} is a scene and {tables[0]} a table. Join scenes, or join tables."
        )
    if tables and request.is_cut:
        raise PpxError(
            f"--mask and dataset.window cut a scene down, and {name} is a table. To leave spectra "
            "out, use dataset.exclude."
        )
    if request.is_cut or len(scenes) > 1:
        return screened_scenes(files, request)
    if len(files) == 1:
        contents = files[name]
    else:
        contents = joined(files, "file", "scale" in options, options.get("quantity"))
    are_signatures = "signatures" in options
    data, _ = screened(contents, name, request.keep_constant, are_signatures, request.only_bands)
    return data, [Tile(name, contents, data.positions, data.positions)]
