from dataclasses import replace

import numpy as np
import pytest

import ppx
from ppx.data.signatures import on_bands, only_bands, row_named
from tests.mixed_scenes import library, materials, scene


@pytest.mark.parametrize(
    ("wanted", "row"), [("alunite", 0), (" CALCITE ws272", 1), ("kaolinite_cm9", 2), ("KL502", 3)]
)
def test_names_match_in_any_case_and_by_whole_words(wanted, row):
    assert row_named(library(), wanted) == row


@pytest.mark.parametrize(
    ("wanted", "message"),
    [("kaolinite", "fits 2 signatures"), ("Alun", "Did you mean 'Alunite"), ("(", "no signature")],
)
def test_other_names_are_refused(wanted, message):
    with pytest.raises(ppx.PpxError, match=message):
        row_named(library(), wanted)


def test_resampling_marks_the_bands_that_are_covered():
    spectra, covered = on_bands(library(wavelengths=np.arange(350.0, 1801)), scene())
    np.testing.assert_array_equal(covered, scene().wavelengths <= 1800)
    np.testing.assert_allclose(spectra[:, covered], materials()[:, covered], atol=0.02)


def test_without_wavelengths_band_numbers_are_matched():
    kept = np.arange(30) % 4 != 1
    data = replace(only_bands(scene(), kept), has_wavelengths=False, metadata={"file_bands": 30})
    np.testing.assert_array_equal(on_bands(library(), data)[0], materials()[:, kept])
    with pytest.raises(ppx.PpxError, match="have 40 bands and scene has 30"):
        on_bands(library(wavelengths=np.linspace(400, 2400, 40)), data)
