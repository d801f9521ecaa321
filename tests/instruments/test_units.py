"""Simulated units against the obvious simulation, and against the formula of their errors."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import ppx
from ppx.data.channels import Channels, windows
from ppx.instruments import Typical
from ppx.instruments.base.passbands import BandLine, Passbands
from ppx.instruments.base.units import Units, standard_units, with_errors
from tests.instruments.literal_sensor import build_unit, flat_responses
from tests.labelled_data import leaves

DATA = leaves(30)
CENTRES, WIDTHS = np.array([410.0, 703.0, 716.0, 970.0]), np.array([30.0, 12.0, 45.0, 20.0])
FILTERS = windows(DATA.wavelengths, slice(0, 80), CENTRES, WIDTHS, "flat")
LINE = BandLine.of(DATA.axis)


@pytest.mark.parametrize("is_falling", [False, True])
def test_a_moved_filter_reads_the_mean_under_its_window(is_falling):
    order = slice(None, None, -1 if is_falling else 1)
    data = ppx.Dataset.from_array(DATA.X[:, order], wavelengths=DATA.wavelengths[order])
    filters = windows(data.wavelengths, slice(0, 80), CENTRES, WIDTHS, "flat")
    passbands = Passbands.of(filters, BandLine.of(data.axis))
    shifts = np.array([[0, 0, 0, 0], [-7.5, 3, -11, 0.4], [-40, 25, 2, 9]])
    read = passbands.read(passbands.integral(data.X), shifts)
    for own, shift in zip(read, shifts, strict=True):
        expected = DATA.X @ flat_responses(DATA.wavelengths, CENTRES + shift, WIDTHS).T
        np.testing.assert_allclose(own, expected, rtol=1e-7)


def test_a_single_band_moves_toward_its_neighbour_but_not_across_a_gap():
    wavelengths = np.r_[400:500:10, 900:1000:10].astype(float)
    data = ppx.Dataset.from_array(wavelengths[None], wavelengths=wavelengths)
    passbands = Passbands.of(Channels.of_bands(wavelengths, [3, 9, 10]), BandLine.of(data.axis))
    read = passbands.read(passbands.integral(data.X), np.array([[4.0, 4.0, -4.0]]))
    np.testing.assert_allclose(read[0, 0], [434, 490, 900])


@pytest.mark.parametrize("absorbance", [False, True])
def test_the_errors_are_those_of_many_obvious_units(absorbance):
    level, rng = np.abs(DATA.X).mean(), np.random.default_rng(0)
    filters = replace(FILTERS, in_absorbance=absorbance)
    units = Units.of(Typical(500, 2, 0.004), filters, LINE, level)
    variances = units.error_variances(
        partial(units.passbands.read, units.passbands.integral(DATA.X))
    )
    noise = (0.434 if absorbance else level) / 500
    obvious = [
        build_unit(DATA.wavelengths, CENTRES, WIDTHS, noise, 2, 0.004, rng, absorbance)(DATA.X)
        for _ in range(1500)
    ]
    expected = np.mean((np.array(obvious) - filters.of(DATA.X)) ** 2, axis=(0, 1))
    np.testing.assert_allclose(variances, expected, rtol=0.15)


def test_a_few_units_have_the_stated_spread():
    shifts, gains = standard_units(16, 4, np.random.default_rng(0))
    np.testing.assert_allclose(shifts.T @ shifts / 16, np.eye(4), atol=1e-9)
    np.testing.assert_allclose(gains.std(axis=0), 1)


def test_a_rule_on_the_copies_has_the_errors_on_its_diagonal():
    readings, variances = FILTERS.of(DATA.X), np.array([1, 4, 2, 3]) * 1e-5
    copies = with_errors(readings, variances, 1, np.random.default_rng(0))
    fitted = ppx.make("regressor", "linear").fit(readings, DATA.y).retrained(copies, DATA.y)
    joint = np.cov(np.c_[readings, DATA.y].T, bias=True)
    expected = np.linalg.solve(joint[:4, :4] + np.diag(variances), joint[:4, 4])
    np.testing.assert_allclose(fitted.coef_, expected, rtol=1e-8)


@pytest.mark.parametrize("absorbance", [False, True])
def test_lifted_readings_read_the_same_again(absorbance):
    filters = replace(FILTERS, in_absorbance=absorbance)
    readings = filters.of(4 * DATA.X)
    np.testing.assert_allclose(filters.of(filters.lifted(readings)), readings, rtol=1e-9)
