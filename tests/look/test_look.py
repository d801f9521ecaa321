"""`ppx look` names the samples that were spoilt, and no others."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppx.data.dataset import Dataset
from ppx.look.components import Subspace
from ppx.look.survey import Survey
from ppx.report import look_page
from ppx.report.look_answer import answer_to

NM = np.linspace(400, 1000, 80)


def mixtures(n, seed=0):
    """Three broad bands in varying amounts, under scatter and noise, and the first's amount."""
    rng = np.random.default_rng(seed)
    amounts = rng.normal(1, 0.15, (n, 3))
    shapes = np.exp(-(((NM - [[500], [700], [880]]) / 70) ** 2))
    spectra = rng.normal(1, 0.05, (n, 1)) * (0.2 + 0.2 * amounts @ shapes)
    return spectra + rng.normal(0, 0.001, spectra.shape), amounts[:, 0]


def reasons(spectra, y=None, **fields):
    survey = Survey.of(Dataset.from_array(spectra, y, wavelengths=NM, **fields))
    return {odd.row: odd.reasons for odd in survey.odd if odd.is_suspect}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(look_page, "_VIEWS", ())


@pytest.mark.parametrize("n", [12, 40, 300])
def test_sound_spectra_are_seldom_suspected(n):
    assert sum(bool(reasons(mixtures(n, seed)[0])) for seed in range(20)) <= 1


def test_each_fault_is_named_with_its_reason():
    spectra, trait = mixtures(80)
    spectra[3] *= 100
    spectra[10] *= 0.02
    spectra[20, 40:] += 0.03
    trait[30] *= 10
    found = {row: own[0] for row, own in reasons(spectra, trait=trait).items()}
    assert found == {3: "bright", 10: "dark", 20: "shape", 30: "trait"}


def test_like_faults_do_not_hide_each_other():
    spectra, _ = mixtures(80)
    spectra[:6] = 0.3 + np.random.default_rng(1).normal(0, 0.001, (6, 80)) + NM / 1e4
    assert set(reasons(spectra)) == set(range(6))


def test_a_small_class_is_no_fault():
    spectra, _ = mixtures(80)
    spectra[:6] += 0.05 * np.exp(-(((NM - 600) / 20) ** 2))
    assert set(reasons(spectra)) == set(range(6))
    assert reasons(spectra, np.where(np.arange(80) < 6, "rare", "common")) == {}


def test_distances_are_those_of_their_definition():
    spectra, _ = mixtures(30)
    variances, axes = np.linalg.eigh(np.cov(spectra.T))
    centred, leading = spectra - spectra.mean(axis=0), axes[:, -3:]
    t_squared = ((centred @ leading) ** 2 / variances[-3:]).sum(axis=1)
    q = ((centred - centred @ leading @ leading.T) ** 2).sum(axis=1)
    subspace = Subspace.of(spectra, 3)
    np.testing.assert_allclose(subspace.distances(spectra), np.c_[t_squared, q], rtol=1e-6)
    np.testing.assert_allclose(subspace.shares, variances[:-4:-1] / variances.sum(), rtol=1e-6)


@pytest.mark.parametrize("scans", [2, 3])
def test_a_scan_of_another_sample_among_replicates(scans):
    spectra = mixtures(20)[0].repeat(scans, axis=0)
    spectra += np.random.default_rng(1).normal(0, 0.001, spectra.shape)
    spectra[0] = mixtures(1, seed=5)[0][0]
    groups = np.arange(20).repeat(scans).astype(str)
    survey = Survey.of(Dataset.from_array(spectra, wavelengths=NM, groups=groups))
    named = [each.figures["sets"] for each in answer_to(survey).caveats]
    suspects = {odd.row: odd.reasons for odd in survey.odd if odd.is_suspect}
    assert (named, suspects) == (([["0"]], {}) if scans == 2 else ([], {0: ("replicate",)}))


def test_the_printed_setting_leaves_the_odd_samples_out(ppx_here, no_figures):
    spectra, trait = mixtures(40)
    spectra[[0, 2, 9], 40:] += 0.05
    names = ["007", "it's", "a, b", *(f"S{k}" for k in range(3, 40))]
    table = pd.DataFrame(spectra, columns=NM.round(1)).assign(id=names, fat=trait)
    table.to_csv("meat.csv", index=False)
    ran = ppx_here("look", "meat.csv", "--trait", "fat", "dataset.exclude=[S9]")
    assert "2 of the 39 spectra stand apart" in ran.out
    (line,) = (line for line in ran.out.splitlines() if "dataset.exclude" in line)
    again = ppx_here("look", "meat.csv", *shlex.split(line), "--json").json
    assert (again["n_samples"], again["exclude"]) == (37, [])
    assert Path(again["page"]) == Path("outputs/look/meat.html")


@pytest.mark.parametrize("spectra", [mixtures(3)[0], np.tile(mixtures(1)[0], (20, 1))])
def test_too_few_unlike_spectra_are_shown_and_not_judged(spectra):
    survey = Survey.of(Dataset.from_array(spectra, wavelengths=NM))
    assert answer_to(survey).statements[0].kind == "too_few_to_judge"


def test_a_treatment_is_chosen_as_in_a_run(ppx_here, no_figures):
    pd.DataFrame(mixtures(20)[0], columns=NM.round(1)).to_csv("a.csv", index=False)
    words = "look", "a.csv", "--json", "preprocess=[snv,savgol]"
    smooth, derived = (ppx_here(*words, f"preprocess.savgol.derivative={n}").json for n in (0, 1))
    assert smooth["preprocess"] == ["snv", "savgol"]
    assert smooth["shares_of_variance"] != derived["shares_of_variance"]
    refused = ppx_here(*words, "preprocess.msc.order=1")
    assert refused.status == 2
    assert "no setting of the steps" in refused.err


def test_a_large_scene_keeps_every_labelled_point():
    cube = np.random.default_rng(0).random((700, 400, 4), dtype=np.float32)
    labels = np.zeros((700, 400), int)
    labels[[101, 333], [7, 399]] = 1, 2
    picture = Survey.of(Dataset.from_array(cube, labels)).picture
    assert np.argwhere(np.isfinite(picture.marks)).tolist() == [[50, 3], [166, 199]]
    np.testing.assert_array_equal(picture.values, cube[::2, ::2][..., picture.bands])


@pytest.mark.slow
def test_the_page_of_a_scene(ppx_here):
    ppx_here("example", "farm")
    ran = ppx_here("look", "farm.tif", "--labels", "fields.gpkg:crop", "--out", "farm.html")
    assert "The scene of 72 x 96 has 51 bands" in ran.out
    assert "The figure '" not in ran.err
    panels = re.findall(r'<section class="panel (\w+)', Path("farm.html").read_text("utf-8"))
    assert panels == ["scene", "spectra", "scores", "loadings", "distances", "classes"]
