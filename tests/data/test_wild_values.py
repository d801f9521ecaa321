import numpy as np
import pytest

from ppx import Dataset
from ppx.data.wild_values import wild_values
from tests.reading.samples import read

RNG = np.random.default_rng(0)
NM = np.arange(900.0, 1300, 10)
SPECTRA = 0.4 + 0.1 * np.sin(NM / 50) + RNG.normal(0, 0.01, (60, 40))
OCTANE = RNG.uniform(83, 90, 60).round(1)


def found(spectra=SPECTRA, trait=OCTANE):
    return wild_values(
        Dataset.from_array(spectra, wavelengths=NM, trait=trait, trait_name="octane")
    )


def changed(values, place, value):
    copy = values.copy()
    copy[place] = value
    return copy


@pytest.mark.parametrize("typed", [883, 8.83])
def test_a_slipped_decimal_mark_is_named(typed):
    (wild,) = found(trait=changed(OCTANE, 11, typed))
    assert (wild.row, wild.sample, wild.is_trait) == (11, "12", True)
    assert wild.sentence.endswith("Was 88.3 meant?")


def test_two_slips_do_not_hide_each_other():
    assert [wild.row for wild in found(trait=changed(OCTANE, [3, 7], [883, 871]))] == [3, 7]


@pytest.mark.parametrize("band", [0, 17, 39])
def test_one_cell_is_named_with_its_band(band):
    (wild,) = found(changed(SPECTRA, (4, band), 9999))
    assert (wild.sample, wild.column, wild.value) == ("5", f"{NM[band]:g} nm", 9999)


def test_a_peak_and_a_bright_spectrum_are_no_cells():
    peak = SPECTRA[4] + 3 * np.exp(-((NM - 1100) ** 2) / 400)
    assert found(changed(SPECTRA, 4, peak)) == found(changed(SPECTRA, 4, 100 * SPECTRA[4])) == []


def test_the_tail_of_a_skewed_trait_is_seldom_named():
    traits = np.random.default_rng(1).lognormal(0, 1, (1000, 60))
    assert np.mean([bool(found(trait=trait)) for trait in traits]) < 0.01


@pytest.mark.parametrize(
    ("name", "trait"),
    [("gasoline", "octane"), ("tecator", "fat"), ("angers_leaves", "lma"), ("tablets", "assay")],
)
def test_public_tables_have_none(public_data, name, trait):
    assert wild_values(read(public_data / "traits" / f"{name}.csv", trait=trait)) == []
