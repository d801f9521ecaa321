"""The steps that users of traits expect, and the channels of a sensor."""

from itertools import combinations

import numpy as np
import pytest

import ppx
from ppx.errors import PpxError
from ppx.notes import collect_notes
from ppx.reading.responses import read_responses
from tests.labelled_data import leaves

DATA = ppx.Dataset.from_array(
    0.3 + leaves(6, n_bands=20).X / 2, wavelengths=np.arange(500, 700, 10)
)
RAMP = ppx.Dataset.from_array([np.arange(400.0, 1001)] * 2, wavelengths=np.arange(400.0, 1001))


def treated(name, data=DATA, **settings):
    return ppx.make("preprocess", name, **settings).fit(data).transform(data.X)


def test_msc_undoes_each_spectrums_line_on_the_mean():
    lines = [np.polyfit(DATA.X.mean(axis=0), spectrum, 1) for spectrum in DATA.X]
    expected = [(x - offset) / gain for x, (gain, offset) in zip(DATA.X, lines, strict=True)]
    np.testing.assert_allclose(treated("msc"), expected)


def test_detrend_takes_off_a_parabola():
    trends = [np.polyval(np.polyfit(DATA.wavelengths, x, 2), DATA.wavelengths) for x in DATA.X]
    np.testing.assert_allclose(treated("detrend"), DATA.X - trends, atol=1e-10)


def test_the_continuum_is_the_highest_of_all_chords():
    hull = DATA.X.copy()
    for first, last in combinations(range(20), 2):
        chord = np.linspace(DATA.X[:, first], DATA.X[:, last], last - first + 1).T
        hull[:, first : last + 1] = np.maximum(hull[:, first : last + 1], chord)
    np.testing.assert_allclose(treated("continuum"), DATA.X / hull)


def test_absorbance_is_the_log_of_one_over_reflectance():
    np.testing.assert_allclose(treated("absorbance"), np.log10(1 / DATA.X))


def test_a_sensor_sees_a_ramp_at_its_centres_and_names_what_it_lacks():
    with collect_notes() as notes:
        channels = treated("sensor", RAMP, sensor="Landsat 8")
    np.testing.assert_allclose(channels[0], [443, 482, 561, 655, 865], atol=0.01)
    assert "B6" in notes[0] and "B7" in notes[0]
    with pytest.raises(ppx.PpxError, match="Did you mean 'sentinel2'"):
        treated("sensor", RAMP, sensor="sentinal2")


@pytest.mark.parametrize(
    "table",
    [
        "name,centre,width\ngreen,550,20\nred,660,40\n",
        "Camera X\nname,centre,width\n,nm,nm\ngreen,550,20\nred,660,40\n",
        "Band;Center (um);FWHM (um)\ngreen;0,55;0,02\nred;0,66;0,04\n",
        "wavelength,green,red\n"
        + "".join(
            f"{nm},{int(530 <= nm <= 570)},{int(650 <= nm <= 670)}\n" for nm in range(500, 720, 10)
        ),
    ],
)
def test_a_table_gives_centres_and_widths_or_curves(table, tmp_path):
    (tmp_path / "camera.csv").write_text(table)
    responses = read_responses(str(tmp_path / "camera.csv"))
    assert list(responses) == ["green", "red"]
    np.testing.assert_allclose(
        treated("sensor", RAMP, responses=responses)[0], [550, 660], atol=0.01
    )


def test_a_row_of_totals_is_no_channel(tmp_path):
    file = tmp_path / "camera.csv"
    file.write_text("name,centre,width\ngreen,550,20\nred,660,40\nTotal,1210,60\n")
    with pytest.raises(PpxError, match=r"Line 4 .* 'Total'"):
        read_responses(str(file))


def test_msc_says_when_it_turns_a_spectrum_over():
    rising = np.linspace(0.1, 0.5, 20) * np.array([[1.0], [1.2], [0.9]])
    step = ppx.make("preprocess", "msc").fit(rising)
    for spectra, is_said in ((rising, False), (rising[:, ::-1], True)):
        with collect_notes() as notes:
            step.transform(spectra)
        assert any("upside down" in text for text in notes) == is_said
