"""Labels, a trait, groups or a mask from polygons and points."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ppx.data.labels import are_measurements, holds_trait, label_key
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.titles import column_named, title_key
from ppx.reading.combining.layout import Tile
from ppx.reading.places.covering import cover, extent_of, single_parts
from ppx.reading.places.envi_regions import holds_regions, read_regions
from ppx.reading.places.ground import ElsewhereError, Ground
from ppx.reading.places.point_tables import table_points
from ppx.reading.places.shapes import Shapes
from ppx.reading.places.vector_files import SUFFIXES, read_vector
from ppx.reading.stage1_find import Location, format_of, sheet_and_column
from ppx.reading.stage5_match.files import Marks
from ppx.wording import counted, has_word, listed

_NOUNS = ("point", "line", "polygon")
_BOOKKEEPING = r"[fog]?id|(object|uu)id|(shape)?(area|leng|length)|colou?r|notes?|comments?"


def read_shapes(location: Location, contents: Contents, options: Options) -> Shapes | None:
    """None if the file holds labels in some other form."""
    path, encoding = location.path, options.get("encoding")
    is_vector = path.suffix.lower() in SUFFIXES
    if is_vector or holds_regions(path):
        if contents.scene_shape is None:
            raise PpxError(f"{path.name} marks places in a scene, and the data are a table.")
        return (read_vector if is_vector else read_regions)(location, encoding)
    sheets = contents.scene_shape and format_of(path).traits.get("sheets")
    if not sheets:
        return None
    grid, column = sheet_and_column(location, sheets(path, encoding, options.get("decimal")))
    return None if len(grid.rows) == contents.n_samples + 1 else table_points(grid, column)


def drawn_mask(shapes: Shapes, scene: Contents) -> np.ndarray:
    """The pixels under any feature, or under those with `column=value`."""
    parts, features = _parts(shapes)
    if shapes.column:
        wanted, _, value = shapes.column.partition("=")
        cells = shapes.columns[_named(shapes, wanted)]
        keys = np.array([*map(label_key, cells)])
        parts = parts[(keys == label_key(value) if value else keys != "")[features]]
        if len(parts) == 0:
            known = suggest(value, dict.fromkeys(cells))
            raise PpxError(f"No feature of {shapes.name} has '{value}' as its '{wanted}'. {known}")
    is_inside = np.zeros(scene.n_samples, dtype=bool)
    is_inside[cover(shapes, parts, Ground.of(scene)).pixel] = True
    if not is_inside.any():
        raise _elsewhere(shapes, [scene])
    return is_inside


def drawn_marks(flag: str, shapes: Shapes, tiles: Sequence[Tile], n_pixels: int) -> Marks:
    """A value for each part of a feature, and for each pixel the part that gives it its value."""
    import shapely

    check_placed(shapes, [tile.contents for tile in tiles])
    parts, features = _parts(shapes)
    title = _column(flag, shapes)
    alone = np.arange(1, len(shapes.geometries) + 1) if flag == "groups" else shapes.files[0].stem
    cells = shapes.columns[title] if title else np.full(len(shapes.geometries), alone).astype(str)
    keys = np.array([*map(label_key, cells)])[features]
    kinds = shapely.get_dimensions(parts)
    if not np.any(keys != ""):
        raise PpxError(f"The column '{title}' of {shapes.name} is empty. Name another.")
    part, pixel, is_small, is_on_scene = _pairs(shapes, parts, keys != "", tiles)
    codes = np.unique(keys, return_inverse=True)[1]
    is_disputed = np.isin(pixel, _shared_by_unlike(pixel, codes[part]))
    fates = {
        f"with no '{title}'": keys == "",
        "outside the scene": (keys != "") & ~is_on_scene,
        "only on pixels that have no data, are masked or belong to a larger shape": is_on_scene
        & ~np.isin(np.arange(len(parts)), part),
    }
    _report(flag, shapes, kinds, fates, part, pixel, is_small, is_disputed)
    part, pixel = part[~is_disputed], pixel[~is_disputed]
    index = np.full(n_pixels, -1, dtype=np.int32)
    index[pixel] = part
    return Marks(
        np.append(cells[features], "").astype(object),
        title or shapes.files[0].stem,
        notation=shapes.notation,
        places=None if shapes.places is None else np.append(shapes.places[features], ""),
        files=shapes.files,
        index=index,
        units=_units(features, codes, kinds, part, pixel, flag == "labels"),
        shapes=shapes,
        is_drawn=True,
    )


def check_placed(shapes: Shapes, scenes: Sequence[Contents]) -> None:
    if len(scenes) > 1 and (shapes.in_pixels or not all(Ground.of(s).is_placed for s in scenes)):
        raise unplaced(shapes.name)


def unplaced(name: str) -> PpxError:
    return PpxError(
        f"{name} cannot serve several scenes, as it or they have no map position. Give a file for "
        f"each, as in '{{}}_labels{Path(name).suffix}', where {{}} stands for the scene's name."
    )


def _parts(shapes: Shapes) -> tuple[np.ndarray, np.ndarray]:
    parts, features = single_parts(shapes)
    if len(parts) == 0:
        raise PpxError(f"{shapes.name} holds no polygons or points.")
    if n_blank := len(shapes.geometries) - len(np.unique(features)):
        note(f"Skipped {counted(n_blank, 'feature')} of {shapes.name} with no geometry.")
    return parts, features


def _named(shapes: Shapes, wanted: str) -> str:
    cut_short = wanted[:10] if shapes.name.lower().endswith(".shp") else wanted
    title = column_named(shapes.columns, wanted) or column_named(shapes.columns, cut_short)
    if title is None:
        raise PpxError(f"{shapes.name} has no column '{wanted}'. {suggest(wanted, shapes.columns)}")
    return title


def _column(flag: str, shapes: Shapes) -> str | None:
    """The one named, or the only one that can be meant. Shapes with none are one class."""
    if shapes.column:
        return _named(shapes, shapes.column)
    filled = {title: cells for title, cells in shapes.columns.items() if any(cells)}
    if flag == "groups" or (flag == "labels" and not filled):
        return None
    if flag == "trait":
        likely = [title for title, cells in filled.items() if holds_trait(title, cells)]
    else:
        varying = [t for t, cells in filled.items() if len(set(cells)) > 1] or list(filled)
        likely = [title for title in varying if not are_measurements(filled[title])]
    likely = [title for title in likely if not re.fullmatch(_BOOKKEEPING, title_key(title))]
    likely = [title for title in likely if not has_word(title, "id")] or likely
    choices = likely or list(filled)
    if len(choices) == 1 and (likely or flag == "labels"):
        if len(filled) > 1:
            note(f"Of the columns of {shapes.name}, '{choices[0]}' is used.")
        return choices[0]
    if not choices:
        raise PpxError(f"{shapes.name} has no column of measurements.")
    shown = (f"{title} ({counted(len({*filled[title]} - {''}), 'value')})" for title in choices)
    raise PpxError(
        f"These columns of {shapes.name} may be meant: {listed(shown, 12)}. Name one, as in "
        f"'{shapes.name}:{choices[0]}'."
    )


def _pairs(
    shapes: Shapes, parts: np.ndarray, is_wanted: np.ndarray, tiles: Sequence[Tile]
) -> tuple[np.ndarray, ...]:
    """The `Cover` of all tiles' valid pixels, as in the whole; and a mask of the parts on any."""
    wanted, is_on_scene, found = np.flatnonzero(is_wanted), np.zeros(len(parts), bool), []
    for tile in tiles:
        own = cover(shapes, parts[wanted], Ground.of(tile.contents))
        is_on_scene[wanted[own.part]] = True
        is_valid, placed = tile.placing(own.pixel)
        found.append((wanted[own.part][is_valid], placed, own.is_small[is_valid]))
    if not is_on_scene.any():
        raise _elsewhere(shapes, [tile.contents for tile in tiles])
    part, pixel, is_small = map(np.concatenate, zip(*found, strict=True))
    has_centres = np.isin(part, part[~is_small])  # on another tile
    is_kept = ~is_small | ~(has_centres | np.isin(pixel, pixel[~is_small]))
    return part[is_kept], pixel[is_kept], is_small[is_kept], is_on_scene


def _elsewhere(shapes: Shapes, scenes: Sequence[Contents]) -> ElsewhereError:
    ground, n_more = Ground.of(scenes[0]), len(scenes) - 1
    covered = "{} rows x {} columns".format(*ground.shape)
    covered = covered if shapes.in_pixels else ground.extent(shapes.crs)
    return ElsewhereError(
        f"Nothing of {shapes.name} lies on the scene{'s' * bool(n_more)}. It covers "
        f"{extent_of(shapes)}, and the {'first ' * bool(n_more)}scene {covered}."
    )


def _shared_by_unlike(pixel: np.ndarray, code: np.ndarray) -> np.ndarray:
    order = np.argsort(pixel, kind="stable")
    is_unlike = (np.diff(pixel[order]) == 0) & (np.diff(code[order]) != 0)
    return pixel[order][1:][is_unlike]


def _report(
    flag: str,
    shapes: Shapes,
    kinds: np.ndarray,
    fates: Mapping[str, np.ndarray],
    part: np.ndarray,
    pixel: np.ndarray,
    is_small: np.ndarray,
    is_disputed: np.ndarray,
) -> None:
    def worded(chosen: np.ndarray) -> str:
        counts = Counter(kinds[chosen].tolist())
        return " and ".join(counted(n, _NOUNS[kind]) for kind, n in sorted(counts.items()))

    unused = ", ".join(f"{worded(some)} {fate}" for fate, some in fates.items() if some.any())
    if is_disputed.all():
        cause = unused if len(part) == 0 else "all of its pixels are given two values"
        raise PpxError(f"{shapes.name} marks no valid pixel: {cause}.")
    used, n_pixels = np.unique(part[~is_disputed]), len(np.unique(pixel[~is_disputed]))
    note(
        f"{shapes.name} marks {counted(n_pixels, 'pixel')}, with {worded(used)}."
        + (f" Not used: {unused}." if unused else "")
    )
    if is_disputed.any():
        note(
            f"{worded(np.unique(part[is_disputed]))} of {shapes.name} overlap with different "
            f"{'classes' if flag == 'labels' else 'values'}, in "
            f"{counted(len(np.unique(pixel[is_disputed])), 'pixel')}. Those pixels get none."
        )
    if is_small.any():
        note(
            f"Too small to hold a pixel's centre, and given the pixel at their own: "
            f"{worded(np.unique(part[is_small]))} of {shapes.name}."
        )


def _units(
    features: np.ndarray,
    codes: np.ndarray,
    kinds: np.ndarray,
    part: np.ndarray,
    pixel: np.ndarray,
    are_classes: bool,
) -> np.ndarray | None:
    """For each part, the group that a split keeps whole. None if each is one point on one pixel.

    That is its feature, unless the feature is a whole class, as after dissolving, or is several
    points. Parts that share a pixel are one group. It has the number of its first feature, from 1;
    further parts that stand alone count on from the last.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not kinds[part].any() and len(np.unique(part)) == len(part):
        return None
    first = np.unique(features, return_index=True)[1]
    is_whole_class = np.bincount(codes[first])[codes] == 1
    stands_alone = (is_whole_class & are_classes) | (kinds == 0)
    own = np.arange(len(features))
    leader = np.where(stands_alone, own, np.searchsorted(features, features))
    order = np.argsort(pixel, kind="stable")
    twice = np.flatnonzero(np.diff(pixel[order]) == 0)
    links = np.r_[own, part[order][twice]], np.r_[leader, part[order][twice + 1]]
    graph = coo_array((np.ones(len(links[0])), links), shape=(len(own), len(own)))
    joined = connected_components(graph, directed=False)[1]
    is_first = np.isin(own, first)
    numbers = np.where(is_first, features + 1, features[-1] + 1 + np.cumsum(~is_first))
    return numbers[np.unique(joined, return_index=True)[1]][joined]
