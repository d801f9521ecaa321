"""Small scenes with a place on the ground, and the vector files that go with them."""

import json

import numpy as np
import rasterio
import shapely
from pyogrio import raw

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.data.parts import Georeference
from ppx.gdal import projection

UTM = (20.0, 0.0, 500_000.0, 0.0, -20.0, 4_480_000.0)
WAVELENGTHS = np.linspace(400, 1000, 12)


def class_layer(codes, names="abc", epsg=32616, transform=UTM):
    """From rows x columns of classes, with -1 for no data."""
    codes = np.asarray(codes)
    place = transform and Georeference(epsg and projection(epsg), transform)
    data = Dataset.from_array(np.zeros((*codes.shape, 1)), georeference=place)
    data = data.subset(codes.ravel() >= 0)
    return Layer(data, codes[codes >= 0].astype(np.int32), ("class",), tuple(names))


def cube_of(codes, noise=0.004, seed=0):
    """Class 0 is flat and dark, and each other has a bump of its own."""
    centres = np.linspace(0, 1, 4)[np.asarray(codes) - 1, None]
    bumps = 0.2 + 0.3 * np.exp(-((np.linspace(0, 1, len(WAVELENGTHS)) - centres) ** 2) / 0.05)
    cube = np.where(np.asarray(codes)[..., None] > 0, bumps, 0.05)
    return cube + noise * np.random.default_rng(seed).normal(size=cube.shape)


def write_cube(path, cube, epsg=32616, transform=UTM):
    rows, columns, bands = cube.shape
    place = {"crs": f"EPSG:{epsg}", "transform": rasterio.Affine(*transform)}
    with rasterio.open(path, "w", "GTiff", columns, rows, bands, dtype="float32", **place) as file:
        file.write(cube.transpose(2, 0, 1).astype("float32"))
        file.descriptions = [f"{nm:.3f} nm" for nm in WAVELENGTHS]


def write_shapes(path, shapes, **columns):
    """GeoJSON, from shapes in the columns and rows of the `UTM` grid."""
    placed = shapely.transform(np.array(shapes), lambda xy: xy * [20, -20] + [UTM[2], UTM[5]])
    features = [
        {
            "type": "Feature",
            "geometry": shapely.geometry.mapping(shape),
            "properties": {title: cells[k] for title, cells in columns.items()},
        }
        for k, shape in enumerate(placed)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32616"}}
    with open(path, "w") as file:  # noqa: PTH123
        json.dump({"type": "FeatureCollection", "crs": crs, "features": features}, file)


def read_features(path, layer=None):
    """The projection, the geometries and the columns."""
    described, _, drawn, cells = raw.read(path, layer=layer)
    return (
        described["crs"],
        shapely.from_wkb(drawn),
        dict(zip(described["fields"], cells, strict=True)),
    )
