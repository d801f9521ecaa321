"""Write outlines and points, with their attributes, as a GeoPackage."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ppx.gdal import same_projection
from ppx.writing.atomic import all_or_none, remove, whole_file

if TYPE_CHECKING:
    import pandas as pd

_RESERVED = ("fid", "geom")
_VERSION = "1.2"  # programs on older GDALs warn of 1.4, which adds nothing that is used here


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """A row of `table` for each of the shapely `geometries`, which are all of one `kind`.

    `projections` has one for each scene, as WKT or None, and `scenes` says whose each feature is.
    """

    table: "pd.DataFrame"
    geometries: np.ndarray
    projections: Sequence[str | None]
    scenes: np.ndarray
    kind: str = "MultiPolygon"


def write_geopackage(path: Path, layers: Mapping[str, FeatureTable]) -> None:
    """A layer has one projection, so the scenes in another get the layer `NAME_2`, and so on."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with all_or_none(), whole_file(path) as partial, tempfile.TemporaryDirectory() as folder:
        remove(path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal"))
        plain = Path(folder, "features.gpkg")  # pyogrio would take some paths for addresses
        try:
            for name, features in layers.items():
                for number, (crs, rows) in enumerate(_by_projection(features), start=1):
                    _write(plain, name if number == 1 else f"{name}_{number}", features, rows, crs)
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error
        shutil.copyfile(plain, partial)


def _by_projection(features: FeatureTable) -> Iterator[tuple[str | None, np.ndarray]]:
    systems = features.projections
    firsts = np.array(
        [
            next(k for k, other in enumerate(systems) if same_projection(crs, other))
            for crs in systems
        ]
    )
    for first in np.unique(firsts):
        yield systems[first], np.flatnonzero(firsts[features.scenes] == first)


def _write(
    file: Path, layer: str, features: FeatureTable, rows: np.ndarray, crs: str | None
) -> None:
    import shapely
    from pyogrio import raw

    table = features.table.iloc[rows]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        raw.write(
            str(file),
            shapely.to_wkb(features.geometries[rows]),
            [np.asarray(cells) for _, cells in table.items()],
            _field_names(list(table.columns)),
            layer=layer,
            driver="GPKG",
            geometry_type=features.kind,
            crs=crs,
            promote_to_multi=features.kind.startswith("Multi"),
            dataset_options={"VERSION": _VERSION},
        )


def _field_names(titles: Sequence[str]) -> list[str]:
    """SQLite tells no two names apart by their case, and two are the format's own."""
    taken, names = set(_RESERVED), []
    for title in titles:
        while title.casefold() in taken:
            title += "_"
        taken.add(title.casefold())
        names.append(title)
    return names
