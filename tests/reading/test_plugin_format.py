"""A format with a setting of its own and an axis in cm-1 is one file of public names."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppx
from ppx import PpxError
from tests.reading.samples import SPECTRA, WAVELENGTHS, read, write_sig

PLUGIN = '''
import numpy as np
import ppx


@ppx.register("format", suffixes=(".ir",), scan=True)
def infrared(path, *, spacing: float = 4.0):
    """Absorbance as bare float64, from 4000 cm-1 down in steps of `spacing`."""
    values = np.fromfile(path)
    wavenumbers = 4000 - spacing * np.arange(len(values))
    return ppx.Contents.of_spectra(
        values, wavelengths=wavenumbers, unit="cm-1", quantity="absorbance"
    )
'''


@pytest.fixture
def oils(tmp_path):
    (tmp_path / "infrared.py").write_text(PLUGIN)
    rng = np.random.default_rng(0)
    for k in range(24):
        folder = tmp_path / "oils" / ("olive", "rape")[k % 2]
        folder.mkdir(parents=True, exist_ok=True)
        peak = np.exp(-((np.arange(20) - 5 - 8 * (k % 2)) ** 2) / 4)
        (0.2 + peak + rng.normal(0, 0.01, 20)).tofile(folder / f"{k}.ir")


def test_it_passes_the_check(ppx_here, oils):
    assert ppx_here("check", "infrared.py").status == 0


def test_info_takes_its_setting(ppx_here, oils):
    words = "info", "oils", "--plugin", "infrared.py"
    facts = ppx_here(*words, "--json", "dataset.spacing=8").json
    assert_allclose(1e7 / np.array(facts["wavelengths"]), 4000 - 8 * np.arange(20))
    assert (facts["quantity"], facts["unit"]) == ("absorbance", "cm-1")
    assert not any("no effect" in text for text in facts["notes"])
    assert "3924 to 4000 cm-1" in ppx_here(*words).out
    assert "must be a number" in ppx_here(*words, "dataset.spacing=wide").err


def test_a_run_takes_its_setting(ppx_here, oils):
    (job,) = ppx_here(
        *("run", "--data", "oils", "--plugin", "infrared.py", "--json"),
        *("dataset.spacing=8", "reducer=pca", "protocol.repeats=2"),
    ).json
    assert job["metrics"]["overall_accuracy"] == 1
    model = ppx.load_model(f"{job['dir']}/model.ppx")
    assert_allclose(1e7 / model.axis.wavelengths[[0, -1]], [4000, 3848])


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (lambda: SPECTRA, "returned a ndarray"),
        (
            lambda: ppx.Contents.of_spectra(SPECTRA, wavelengths=[1, 2]),
            "2 entries of 'wavelengths'",
        ),
        (lambda: ppx.Contents.of_spectra(SPECTRA, columns={"fat": [1]}), "1 entries of 'fat'"),
        (lambda: ppx.Contents.of_spectra(SPECTRA, unit="eV"), "nm, um or cm-1"),
    ],
)
def test_a_record_that_does_not_add_up_is_refused(tmp_path, own_registry, returned, message):
    ppx.register("format", "mine", suffixes=(".mine",))(lambda path: returned())
    (tmp_path / "a.mine").write_text("x")
    with pytest.raises(PpxError, match=message):
        read(tmp_path / "a.mine")


def test_files_of_several_spectra_make_one_folder(tmp_path, own_registry):
    @ppx.register("format", suffixes=(".set",), scan=True)
    def sets(path):
        rows = [int(word) for word in path.read_text().split()]
        known = {"columns": {"fat": rows}, "sample_names": [f"s{k}" for k in rows]}
        return ppx.Contents.of_spectra(SPECTRA[rows], wavelengths=WAVELENGTHS, **known)

    for name, rows in {"a": "0 1", "b": "2", "c": "3 4"}.items():
        (tmp_path / f"{name}.set").write_text(rows)
    data = read(tmp_path, trait="fat", exclude="c.set:s3")
    assert data.sample_ids().tolist() == ["a.set:s0", "a.set:s1", "b.set", "c.set:s4"]
    assert_array_equal(data.X, SPECTRA[[0, 1, 2, 4]])
    assert data.y.tolist() == [0, 1, 2, 4]
    assert_array_equal(read(tmp_path, exclude="a.set").X, SPECTRA[2:5])


def test_the_folder_format_gives_contents_when_called(tmp_path):
    for k in range(3):
        write_sig(tmp_path / f"{k}.sig", WAVELENGTHS, SPECTRA[k])
    contents = ppx.make("format", "folder")(tmp_path)
    assert isinstance(contents, ppx.Contents)
    assert_allclose(contents.values, SPECTRA[:3])
