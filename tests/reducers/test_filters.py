"""Filters for a sensor that is built: its errors, its parts, and the climb."""

import numpy as np
import pytest
from scipy.sparse import eye_array

import ppx
from ppx.indices.base.binding import separation_index
from ppx.instruments import Typical
from ppx.notes import collect_notes
from ppx.reading.responses import read_responses
from ppx.search.subsets import Criterion, criterion_for
from ppx.stats.classes import ClassStats
from tests.labelled_data import leaves, two_kinds
from tests.reducers.labelled_spectra import smooth_classes

DATA = leaves(120)


def fitted(data=DATA, instrument=None, **settings):
    context = ppx.FitContext(instrument=instrument)
    return ppx.make("reducer", "filters", n_starts=2, **settings).fit(data, context=context)


@pytest.mark.parametrize("n_classes", [2, 3, 14])
@pytest.mark.parametrize("size", [0, 1, 4])
def test_cutting_planes_find_the_best_of_all_candidates(n_classes, size):
    X, y = smooth_classes(tuple(range(12, 12 + n_classes)), 120, signal=0.3)
    bands, index = eye_array(120, format="csr"), separation_index("normal_error")
    criterion = criterion_for(ClassStats.of(X, y), bands, np.full(120, 1e-6), index)
    rng = np.random.default_rng(0)
    sets = np.array([rng.choice(120, size, replace=False) for _ in range(12)])
    barred = rng.random((12, 120)) < 0.2
    barred[-1] = True
    found, values = criterion.best_partners(sets, barred)
    expected, its_values = Criterion.best_partners(criterion, sets, barred)
    np.testing.assert_array_equal(found[:-1], expected[:-1])
    np.testing.assert_allclose(values, its_values, rtol=1e-4)


def test_built_filters_can_be_bought_and_none_lies_inside_another():
    fine = leaves(120, n_bands=400)
    assert fitted(fine, n_bands=12).widths_.min() < 10
    filters = fitted(fine, Typical(), n_bands=12)
    starts, ends = filters.centres_ - filters.widths_ / 2, filters.centres_ + filters.widths_ / 2
    assert filters.widths_.min() >= 10
    assert np.all(np.diff(starts) > 0) and np.all(np.diff(ends) > 0)


def test_a_shared_rule_keeps_off_a_steep_edge():
    """The trait is plain on the edge at 720 nm, and fainter on the flat at 1000 nm."""
    rng, nm = np.random.default_rng(0), DATA.wavelengths
    edge, flat = np.exp(-(((nm - 720) / 15) ** 2)), np.exp(-(((nm - 1000) / 40) ** 2))
    X = 0.1 + 0.6 / (1 + np.exp((720 - nm) / 15)) + 1e-4 * rng.normal(size=DATA.X.shape)
    X += DATA.trait[:, None] * (0.01 * edge + 0.004 * flat)
    data = ppx.Dataset.from_array(X, wavelengths=nm, trait=DATA.trait)
    each, shared = (
        fitted(data, Typical(calibration=how), n_bands=1).centres_[0] for how in ("each", "shared")
    )
    assert abs(each - 720) <= 10 and abs(shared - 1000) <= 20


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "has_classes"), [("flat", False), ("gaussian", True)])
def test_the_climb_finds_a_centre_between_the_candidates(shape, has_classes):
    rng, nm = np.random.default_rng(0), DATA.wavelengths
    dip = DATA.trait[:, None] * np.exp(-(((nm - 815) / 30) ** 2))
    data = ppx.Dataset.from_array(
        0.5 - 0.01 * dip + 1e-4 * rng.normal(size=dip.shape), wavelengths=nm, trait=DATA.trait
    )
    data = two_kinds(data) if has_classes else data
    settings = {"n_bands": 2, "min_width": 60, "max_width": 90, "include": [500], "shape": shape}
    searched = fitted(data, Typical(snr=100), **settings)
    climbed = fitted(data, Typical(snr=100), refine=True, **settings)
    assert abs(climbed.centres_[1] - 815) <= 1 < abs(searched.centres_[1] - 815)
    assert climbed.centres_[0] == 500 and climbed.widths_.min() >= 60


def test_a_catalogue_takes_windows_and_curves_and_keeps_their_names():
    parts = {"a": (900, 30), "b": ([940, 970, 1000], [0, 1, 0]), "c": (500, 20), "d": (1040, 40)}
    filters = fitted(catalogue=parts | {"beyond": (2000, 10)}, n_bands=3)
    assert list(filters.get_feature_names_out()) == ["a", "b", "d"]
    assert (filters.centres_[1], filters.widths_[1]) == (970, 30)
    assert "c" in fitted(catalogue=parts, n_bands=2, include=[505]).names_
    assert "b" not in fitted(catalogue=parts, n_bands=2, exclude=[960, 980]).names_


def test_a_chip_and_a_detector_limit_the_choice():
    assert "L" in fitted(catalogue="AS7265x", n_bands=3).names_
    assert fitted(detector="ingaas").centres_.min() > 900


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"catalogue": {"far": (2000, 10)}}, "400 to 1190 nm. covers none.*from 2000"),
        ({"catalogue": "as7342"}, "no built-in catalogue.*as7341"),
        ({"catalogue": {"wide": (800, 200), "in": (810, 20)}, "n_bands": 2}, "reducer.nested"),
        ({"catalogue": "as7265x", "refine": True}, "cannot be moved"),
        ({"catalogue": "as7265x", "include": [1100]}, "no part of the catalogue"),
        ({"detector": "ingaas", "exclude": [850, 1200]}, "sees 900 to 1700 nm"),
    ],
)
def test_what_cannot_be_had_is_said(settings, message):
    with pytest.raises(ppx.PpxError, match=message):
        fitted(**settings)


def test_a_setting_in_nm_says_when_it_counts_bands():
    with collect_notes() as notes:
        ppx.make("reducer", "filters", n_bands=2, exclude=[0, 9]).fit(DATA.X, DATA.y)
    assert any("reducer.exclude count as band numbers" in text for text in notes)


def test_ranges_may_be_in_wavenumbers():
    filters = fitted(n_bands=2, exclude=[8000, 12500, "cm-1"])
    assert np.all(filters.centres_ + filters.widths_ / 2 <= 800)


def test_a_suppliers_list_gives_its_part_numbers_and_the_right_columns(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "Supplier,Peak transmission (%),Width (mm),Part no,CWL (nm),FWHM (nm),Price\n"
        "Acme,90,25,FB550-40,550,40,99\nAcme,85,25,FB970-10,970,10,120\n"
    )
    parts = read_responses(str(tmp_path / "parts.csv"))
    assert parts == {"FB550-40": (550, 40), "FB970-10": (970, 10)}


def test_infrared_filters_are_named_in_wavenumbers_and_can_be_bought():
    nm = 1e7 / np.linspace(1800, 900, 400)
    data = ppx.Dataset.from_array(
        leaves(120, 400).X, wavelengths=nm, trait=DATA.trait, came_in_wavenumbers=True
    )
    filters = fitted(data, Typical(), n_bands=2, include=[1745])
    assert np.abs(1e7 / filters.centres_ - 1745).min() < 2
    assert filters.widths_.min() >= 70
