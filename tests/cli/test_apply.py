from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image

from ppx.data import dataset
from ppx.models.archive import load_model
from ppx.models.saving import save_model
from ppx.reading.formats.gdal_images import StripCube
from ppx.registry import names
from ppx.spatial.base import strips
from tests.labelled_data import AWKWARD_NAMES, classify_job, scene, spectra

PLACE = rasterio.Affine(20, 0, 500_000, 0, -20, 4_480_000)
NEED_LABELS = ("classify", "regress", "transfer", "verify")
NEW = scene(signal=3, seed=1)


def saved(data, **chosen):
    model = classify_job(data, protocol=("holdout", {"repeats": 1}), **chosen).run().model
    save_model(model, "model.ppx")
    return model


def write_scene(path, data=NEW):
    cube = data.image(data.X).astype("float32")
    cube[0, :3] = -9999
    profile = {"crs": "EPSG:32616", "transform": PLACE, "nodata": -9999, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", 24, 24, data.n_bands, **profile) as file:
        file.write(cube.transpose(2, 0, 1))


def write_spectra(path, data):
    table = pd.DataFrame(data.X, columns=data.wavelengths.round(2))
    table.assign(leaf=[f"leaf {row}" for row in range(len(table))]).to_csv(path, index=False)


@pytest.fixture
def apply(ppx_here):
    return lambda data, out: ppx_here("apply", "model.ppx", data, "--out", out)


@pytest.mark.parametrize("suffix", [".tif", ".img"])
def test_a_map_opens_in_gdal_where_the_scene_lies(suffix, apply):
    model, out = saved(scene(signal=3, names=AWKWARD_NAMES[3:])), f"maps [2], new/classes{suffix}"
    write_scene("scene.tif")
    ran = apply("scene.tif", out)
    assert ran.status == 0, ran.err
    expected = model.layers(NEW.X)["classes"].values.reshape(24, 24) + 1
    expected[0, :3] = 0
    with rasterio.open(out) as file:
        assert (file.transform, file.crs.to_epsg(), file.nodata) == (PLACE, 32616, 0)
        np.testing.assert_array_equal(file.read(1), expected)
        colour = file.colormap(1)[1][:3]
    picture = np.asarray(Image.open("maps [2], new/classes.png").convert("RGB"))
    assert (picture == colour).all(axis=2).mean() > 0.1
    assert "Föhre" in ran.out


def test_a_spatial_map_is_the_same_in_blocks_as_whole(apply, monkeypatch):
    saved(scene(signal=0.3), spatial="smooth")
    write_scene("scene.tif", scene(signal=0.3, seed=1))
    apply("scene.tif", "whole.csv")
    monkeypatch.setattr(dataset, "BLOCK_VALUES", 500)
    monkeypatch.setattr(strips, "STRIP_VALUES", 500)
    apply("scene.tif", "blocks.csv")
    pd.testing.assert_frame_equal(pd.read_csv("whole.csv"), pd.read_csv("blocks.csv"))


def test_spectra_get_a_table_in_which_names_stay_text(apply):
    data = spectra((6,) * 6, signal=5, names=AWKWARD_NAMES)
    saved(data)
    write_spectra("leaves.csv", data)
    assert apply("leaves.csv", "out.csv").status == 0
    table = pd.read_csv("out.csv")
    assert table["class"].tolist() == [name.replace("=1", "'=1") for name in data.y]
    assert table["leaf"][7] == "leaf 7"


def test_a_model_with_no_head_writes_its_components(apply):
    model = saved(scene(), reducer=("pca", {"n_components": 3}))
    model = replace(model, task="explore", head=None, target=None, output_names=tuple("abc"))
    save_model(model, "model.ppx")
    write_scene("scene.tif")
    assert apply("scene.tif", "components.tif").status == 0
    with rasterio.open("components.tif") as file:
        values = file.read().reshape(3, -1).T
    np.testing.assert_allclose(values[3:], model.transform(NEW.X)[3:], atol=1e-6)
    assert np.isnan(values[:3]).all()


@pytest.mark.parametrize(
    ("data", "out", "cause"),
    [
        ("scene.tif", "scene.tif", "overwrite an input"),
        ("scene.tif", "map.jpg", "end it in .tif"),
        ("leaves.csv", "map.tif", "must end in .csv"),
        ("infrared.csv", "out.csv", "do not overlap"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(data, out, cause, apply, tmp_path):
    saved(scene())
    write_scene("scene.tif")
    write_spectra("leaves.csv", spectra())
    write_spectra("infrared.csv", replace(spectra(), wavelengths=np.linspace(1500, 2400, 24)))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ran = apply(data, out)
    assert ran.status == 2 and cause in ran.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("task", [name for name in names("task") if name not in NEED_LABELS])
def test_every_tasks_model_repeats_its_jobs_image(task, ppx_here):
    write_scene("scene.tif")
    (job,) = ppx_here("run", f"task={task}", "--data", "scene.tif", "figures=none", "--json").json
    assert job["status"] == "ok", job["error"]
    ran = ppx_here("apply", job["dir"], "scene.tif", "--out", "again.tif")
    assert ran.status == 0, ran.err
    main = next(iter(load_model(job["dir"]).layers(NEW.X.reshape(24, 24, -1))))
    with rasterio.open("again.tif") as again, rasterio.open(f"{job['dir']}/{main}.tif") as first:
        assert again.transform == PLACE
        np.testing.assert_allclose(again.read(), first.read(), rtol=1e-4, atol=1e-6)
    assert Image.open("again.png").width > 300


@pytest.mark.parametrize("has_wavelengths", [True, False])
def test_a_model_of_a_few_bands_reads_only_those(apply, has_wavelengths, monkeypatch):
    model = saved(scene(signal=3), reducer=("best_bands", {"n_bands": 2}))
    write_scene("new.tif")
    if has_wavelengths:
        with rasterio.open("new.tif", "r+") as file:
            file.descriptions = [f"{nm:.3f} nm" for nm in NEW.wavelengths]
    asked, read_strip = set(), StripCube._strip

    def watched(cube, top):
        asked.update(cube.pages[None])
        return read_strip(cube, top)

    monkeypatch.setattr(StripCube, "_strip", watched)
    apply("new.tif", "classes.csv")
    assert asked == set(np.flatnonzero(model.channels.bands) + 1)
    assert pd.read_csv("classes.csv")["class"].tolist() == model.predict(NEW)[3:].tolist()
