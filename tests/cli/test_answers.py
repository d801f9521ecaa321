"""The plain answer of `ppx run`, and scores on new data."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.labelled_data import as_frame, leaves, spectra, two_kinds

BANDS = ["run", "bands", "reducer.n_bands=1,2,3", "protocol.repeats=4", "figures=none"]
QUICK = ["figures=none", "reducer=pca"]


def write(name, data, **columns):
    as_frame(data, **{data.trait_name or "kind": data.y}, **columns).to_csv(name, index=False)
    return ["--data", name, *(["--labels", "kind"] if data.trait is None else ["--trait", "water"])]


def words(text):
    return " ".join(text.split())


def test_bands_says_what_is_enough_and_its_model_runs_on_those_channels(ppx_here):
    data = two_kinds(leaves(150))
    ran = ppx_here(*BANDS, *write("leaves.csv", data))
    assert re.match(r"(Two|Three) filters are enough: \d\d.* typical sensor", words(ran.out))
    assert max(map(len, ran.out.splitlines())) <= 100
    (folder,) = Path("outputs/bands").iterdir()
    assert words(ran.out).startswith(words((folder / "answer.txt").read_text()))
    channels = pd.read_csv(folder / "channels.csv")
    assert (channels["wavelength_nm"] - 970).abs().min() <= 10

    edges = data.wavelengths[:, None] + [-5, 5]
    shares = [np.diff(edges.clip(*ends))[:, 0] for ends in channels[["from_nm", "to_nm"]].values]
    measured = [np.average(data.X, axis=1, weights=share) for share in shares]
    few = pd.DataFrame(dict(zip(channels["wavelength_nm"], measured, strict=True)))
    few.assign(kind=data.y).to_csv("few.csv", index=False)
    (job,) = folder.glob(f"*n_bands*{len(channels)}*")
    scored = ppx_here("apply", job, "few.csv", "--labels", "kind", "--out", "out.csv")
    assert re.match(r"Accuracy 9\d", scored.out), scored.err
    assert list(pd.read_csv("out.csv"))[-3:] == ["class", "confidence", "unfamiliar"]


def test_bands_gives_a_traits_equation(ppx_here):
    ran = ppx_here(*BANDS, *write("leaves.csv", leaves(90)))
    assert "RMSE" in ran.out and re.search(r"water = .* \* R9\d\d", words(ran.out))


def test_noise_is_no_finding(ppx_here):
    ran = ppx_here(*BANDS, *write("noise.csv", spectra((30, 30), n_bands=60, signal=0)))
    assert words(ran.out).startswith("No budget does better than chance")


def test_a_weak_signal_in_every_band_needs_them_all(ppx_here):
    data = spectra((200, 200), n_bands=60, signal=0)
    signs = np.random.default_rng(0).choice([-0.009, 0.009], 60)
    frame = as_frame(data) + data.labels[:, None] * signs
    frame.assign(kind=data.y).to_csv("spread.csv", index=False)
    said = words(ppx_here(*BANDS, "--data", "spread.csv", "--labels", "kind").out)
    assert re.match(r"Three filters give .* with all 60 bands", said)
    assert "No budget of up to 3 comes within 2 points" in said


def test_groups_are_all_tested_and_few_cannot_tell(ppx_here):
    flags = write("leaves.csv", spectra(signal=0.5), day=np.arange(60) % 3)
    ran = ppx_here("run", "-m", *QUICK, "classifier=lda,sam", *flags, "--groups", "day", "--json")
    assert {job["choices"]["protocol"] for job in ran.json} == {"grouped"}
    assert "too few groups to tell" in words(ran.err)


@pytest.mark.parametrize("make", [leaves, lambda *a, **k: two_kinds(leaves(*a, **k))])
def test_a_test_file_scores_as_apply_does(make, ppx_here):
    new = write("new.csv", make(40, seed=1))
    (job,) = ppx_here(
        "run", *QUICK, *write("old.csv", make(60)), "--test", "new.csv", "--json"
    ).json
    assert (job["details"]["n_fitted"], job["details"]["n_tested"]) == (60, 40)
    said, own = ppx_here("apply", job["dir"], *new[1:], "--out", "out.csv").out, job["metrics"]
    assert (
        f"RMSE {own['rmse']:.4g}" if "rmse" in own else f"{own['overall_accuracy']:.1%}"
    ) in said


def test_apply_names_the_scale_and_warns_when_forced(ppx_here):
    (job,) = ppx_here("run", *QUICK, *write("old.csv", leaves()), "--json").json
    write("percent.csv", leaves(level=100))
    command = ["apply", job["dir"], "percent.csv", "--out", "out.csv"]
    refused = ppx_here(*command)
    assert refused.status == 2 and "dataset.scale=100" in refused.err
    assert not Path("out.csv").exists()
    assert ppx_here(*command, "--force").out.startswith("Careful: 100% of percent.csv is unfam")
    assert "Careful" not in ppx_here(*command, "dataset.scale=100").out
    assert list(pd.read_csv("out.csv"))[-3:] == ["low", "high", "unfamiliar"]
