"""The commands that lead from a download to a map in docs/products.md, on made products."""

import shutil
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.warp import transform

from ppx.reading.base.unzipping import remove_unzipped
from ppx.report import drawing
from tests.commands import ROOT
from tests.project.test_docs import blocks, commands, expanded
from tests.reading import products
from tests.reading.places.drawing import written
from tests.reading.products import CLOUD, CROPS, EMPTY, on_ground


def test_from_a_download_to_a_map(ppx_here, monkeypatch):
    for views in ("job_views", "sweep_views"):
        monkeypatch.setattr(drawing, views, lambda task: [])
    for name in ("emit", "enmap"):
        Path(name).mkdir()
        getattr(products, name)(Path(name))
    shutil.make_archive("ENMAP01-L2A", "zip", "enmap")
    fields = [shapely.box(c + 1, r + 1, c + 7, r + 4) for c in (0, 8, 16) for r in (0, 4, 9, 13)]
    fields = shapely.transform(fields, lambda points: np.column_stack(on_ground(*points.T, True)))
    crops = [crop for crop in ("maize", "rape", "wheat") for _ in range(4)]
    written(Path("fields.gpkg"), fields, "EPSG:4326", crop=crops)

    on_enmap = "ppx apply results/bands/*/001-*/model.ppx ENMAP01-L2A.zip --out crops_enmap.tif"
    for words in commands(blocks(ROOT / "docs" / "products.md")[0][1] + on_enmap):
        ran = ppx_here(*expanded(words))
        assert ran.status == 0, ran.out + ran.err
    remove_unzipped()

    row, column = np.indices(CROPS.shape).reshape(2, -1) + 0.5
    for name, is_swath in (("crops.tif", True), ("crops_enmap.tif", False)):
        with rasterio.open(name) as image:
            places = transform("EPSG:4326", image.crs, *on_ground(column, row, is_swath))
            found = np.ravel(list(image.sample(np.transpose(places))))
        assert np.array_equal(found, np.where(EMPTY | CLOUD, 0, CROPS + 1).ravel())
