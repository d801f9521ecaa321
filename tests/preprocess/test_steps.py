import numpy as np
import pytest
from scipy.signal import savgol_filter
from sklearn.base import clone

import ppx
from ppx import Dataset, PpxError
from ppx.data.band_runs import band_runs
from ppx.errors import IncompatibleError
from ppx.models import features
from ppx.notes import collect_notes
from ppx.registry import names
from ppx.roles.context import fit_on

FIELD = np.arange(350.0, 2501.0)


def leaves(wavelengths=FIELD, n=12, noise=0.0, **fields):
    rng = np.random.default_rng(0)
    waves = np.sin(wavelengths / rng.uniform(150, 400, (n, 1)) + rng.uniform(0, 6, (n, 1)))
    X = 0.5 + 0.2 * waves + noise * rng.normal(size=waves.shape)
    return Dataset.from_array(X, wavelengths=wavelengths, **fields)


def through(data, name, **settings):
    return features.through(fit_on(ppx.make("preprocess", name, **settings), data), data)


def spliced(data, **fields):
    jumps = np.random.default_rng(1).uniform(0.01, 0.05, (2, data.n_samples, 1))
    X = data.X + jumps[0] * (data.wavelengths <= 1000) - jumps[1] * (data.wavelengths > 1830)
    return Dataset.from_array(X, wavelengths=data.wavelengths, **fields)


@pytest.mark.parametrize("name", names("preprocess"))
def test_a_step_treats_each_spectrum_alone_and_leaves_its_input(name):
    data = spliced(leaves(noise=1e-4))
    before = data.X.copy()
    step = clone(ppx.make("preprocess", name)).fit(data)
    together = step.transform(data.X)
    np.testing.assert_allclose(step.transform(data.X[3:4]), together[3:4], atol=1e-12)
    np.testing.assert_array_equal(data.X, before)
    assert together.shape[1] == len(getattr(step, "wavelengths_", FIELD))


def test_runs_end_at_gaps_and_backward_steps(indian_pines):
    runs = band_runs(indian_pines.bands, indian_pines.wavelengths)
    assert [run.stop for run in runs] == [31, 94, 103, 144, 200]
    assert band_runs(np.array([0, 1, 3, 4]), np.arange(4.0)) == [slice(0, 2), slice(2, 4)]


@pytest.mark.parametrize(
    "wavelengths",
    [FIELD[::-1], np.round(np.arange(400, 900, 1.4)), np.r_[400:1000:1.5, 1002:1900:3.8], [500.0]],
    ids=["descending", "rounded", "two spacings", "one band"],
)
def test_uneven_sampling_is_no_gap(wavelengths):
    assert len(band_runs(np.arange(len(wavelengths)), np.array(wavelengths))) == 1


def test_band_range_keeps_the_files_band_numbers():
    cut = through(leaves(), "band_range", low=400, high=410, drop=[402, 408])
    assert cut.wavelengths.tolist() == [400, 401, 409, 410]
    assert cut.bands.tolist() == [50, 51, 59, 60]
    np.testing.assert_array_equal(cut.X, leaves().X[:, cut.bands])


def test_water_bands_are_dropped():
    kept = through(leaves(), "water_bands").wavelengths
    assert not np.isin([1400, 1900, 2480], kept).any()
    assert np.isin([350, 1339, 1650, 2200], kept).all()


def test_resampling_keeps_smooth_spectra_and_lowers_noise():
    coarse = through(leaves(noise=0.01), "resample", step=10)
    np.testing.assert_array_equal(coarse.wavelengths, np.arange(350, 2501, 10))
    assert np.std(coarse.X - leaves(coarse.wavelengths).X) < 0.004


def test_resampling_orders_overlapping_detectors_and_keeps_gaps(indian_pines):
    even = through(indian_pines, "resample", step=10)
    assert np.all(np.diff(even.wavelengths) > 0)
    assert not np.isin([1390, 1870], even.wavelengths).any()
    assert len(band_runs(even.bands, even.wavelengths)) == 3


@pytest.mark.parametrize("name", ["savgol", "resample"])
@pytest.mark.parametrize("second", [np.r_[520:600], np.r_[495:600]], ids=["gap", "backward"])
def test_nothing_is_smoothed_across_a_break(name, second):
    wavelengths = np.r_[400:501, second] * 1.0
    levels = np.r_[np.zeros(101), np.ones(len(second))]
    result = through(Dataset.from_array(levels[None], wavelengths=wavelengths), name).X
    assert set(result.round(9).ravel()) == {0, 1}


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_savgol_is_scipys_on_even_bands(derivative):
    data = leaves(np.arange(400.0, 900, 5), noise=0.01)
    expected = savgol_filter(data.X, 9, 3, deriv=derivative, delta=5)
    result = through(data, "savgol", window=9, order=3, derivative=derivative).X
    np.testing.assert_allclose(result, expected, atol=1e-11)


def test_savgol_differentiates_per_nm_on_uneven_bands_and_short_runs():
    wavelengths = np.r_[400 + np.cumsum(np.linspace(1, 3, 40)), 600, 602, 605, 700]
    bands = np.r_[0:40, 50:53, 60]
    data = Dataset.from_array(wavelengths[None] ** 2, wavelengths=wavelengths, bands=bands)
    with collect_notes() as notes:
        slopes = through(data, "savgol", derivative=1)
    np.testing.assert_allclose(slopes.X[0], 2 * wavelengths[:-1])
    assert "dropped 1 of 44 bands" in notes[0]


@pytest.mark.parametrize(
    ("settings", "metadata"),
    [({}, {"splices": (1000, 1830)}), ({"positions": [1830, 1000]}, {"splices": [700]}), ({}, {})],
    ids=["from the file", "from the user", "from the jumps"],
)
def test_splices_are_removed_and_the_middle_detector_stays(settings, metadata):
    clean = leaves(noise=1e-5)
    mended = through(spliced(clean, metadata=metadata), "splice", correction="offset", **settings)
    np.testing.assert_allclose(mended.X, clean.X, atol=2e-4)


def green_leaf(nm):
    return (0.02 + 0.45 / (1 + np.exp((710 - nm) / 20))) * np.array([[1.0], [0.8]])


def test_a_dark_range_beside_a_bright_splice_keeps_its_shape():
    X = green_leaf(FIELD) * np.where(FIELD <= 1000, 1.15, np.where(FIELD > 1830, 0.9, 1))
    data = Dataset.from_array(X, wavelengths=FIELD, splices=(1000, 1830))
    np.testing.assert_allclose(through(data, "splice").X, green_leaf(FIELD), atol=1e-6)
    assert through(data, "splice", correction="offset").X.min() < 0


def test_a_dark_splice_does_not_scale_a_bright_range():
    water = 0.001 + 0.1 / (1 + np.exp((FIELD - 700) / 20))
    data = Dataset.from_array([water + 0.002 * (FIELD > 1000)], wavelengths=FIELD, splices=(1000,))
    np.testing.assert_allclose(through(data, "splice").X[0], water + 0.002, atol=1e-6)


def test_a_model_without_the_newer_attributes_applies_offsets():
    data = spliced(leaves(), splices=(1000, 1830))
    old = ppx.make("preprocess", "splice").fit(data)
    del old.kept_, old.scales_
    expected = through(data, "splice", correction="offset").X
    np.testing.assert_array_equal(old.transform(data.X), expected)


@pytest.mark.parametrize("order", [1, -1])
def test_detectors_that_overlap_are_cut_and_matched(order):
    detectors = np.r_[350:1012:1.5], np.r_[970:1910:3.8], np.r_[1895:2500:2.5]
    gains = np.repeat([1.1, 1, 0.95], [len(each) for each in detectors])[::order]
    nm = np.concatenate(detectors)[::order]
    data = Dataset.from_array(green_leaf(nm) * gains, wavelengths=nm)
    mended = through(data, "splice")
    assert np.all(order * np.diff(mended.wavelengths) > 0)
    np.testing.assert_allclose(mended.X, green_leaf(mended.wavelengths), atol=1e-5)
    assert through(data, "splice", overlaps="keep").n_bands == len(nm)


def test_a_bad_band_is_no_splice():
    X = leaves(noise=1e-3).X + 0.1 * (FIELD == 760)
    data = Dataset.from_array(X, wavelengths=FIELD)
    np.testing.assert_array_equal(through(data, "splice").X, X)


def test_a_splice_in_a_gap_is_left_with_a_note():
    dry = through(spliced(leaves(), metadata={"splices": [1000, 1830]}), "water_bands")
    with collect_notes() as notes:
        mended = through(dry, "splice", correction="offset")
    assert "1830" in notes[0]
    below = dry.wavelengths < 1800
    np.testing.assert_allclose(mended.X[:, below], leaves(dry.wavelengths[below]).X, atol=1e-6)


@pytest.mark.parametrize(
    ("by", "expected"),
    [("length", [0.6, 0.8]), ("mean", [6 / 7, 8 / 7]), ("max", [0.75, 1]), ("range", [0, 1])],
)
def test_normalise(by, expected):
    result = ppx.make("preprocess", "normalise", by=by).fit_transform([[3, 4], [30, 40], [0, 0]])
    np.testing.assert_allclose(result, [expected, expected, [0, 0]])


def test_snv_removes_gain_and_offset():
    X = [[1, 2, 3], [1.2e-4, 1.4e-4, 1.6e-4], [0.1, 0.1, 0.1]]
    result = ppx.make("preprocess", "snv").fit_transform(X)
    np.testing.assert_allclose(result, [[-1, 0, 1], [-1, 0, 1], [0, 0, 0]], atol=1e-9)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("band_range", {"low": 0.4, "high": 0.9}, "has 350-2500 nm"),
        ("band_range", {"drop": [400]}, "pairs of limits"),
        ("water_bands", {"ranges": [1460, 1340]}, "the lower first"),
        ("resample", {"step": 0}, "above 0"),
        ("resample", {"step": 0.01}, "wider step"),
        ("resample", {"step": 5000}, "narrower step"),
        ("savgol", {"window": 10}, "odd number"),
        ("savgol", {"derivative": 3}, "derivative <= order"),
        ("splice", {"positions": [1.0]}, "in nm"),
    ],
)
def test_wrong_settings_get_a_message(name, settings, message):
    with pytest.raises(PpxError, match=message):
        through(leaves(), name, **settings)


@pytest.mark.parametrize("name", ["water_bands", "resample", "splice"])
def test_steps_in_nm_need_wavelengths(name):
    with pytest.raises(IncompatibleError, match="needs wavelengths"):
        through(Dataset.from_array(leaves().X), name)


def test_a_splice_lost_in_noise_does_not_spoil_its_detector():
    clean = leaves()
    noise = np.random.default_rng(2).normal(size=clean.X.shape) * (np.abs(FIELD - 1870) < 70)
    data = Dataset.from_array(clean.X + noise, wavelengths=FIELD, metadata={"splices": [1830]})
    with collect_notes() as notes:
        np.testing.assert_array_equal(through(data, "splice").X, data.X)
    assert "too noisy" in notes[0]
