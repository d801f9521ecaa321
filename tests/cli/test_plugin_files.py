"""A plugin is one file of public names, which passes `ppx check` and runs from the command line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ppx
from tests.labelled_data import as_frame, leaves, spectra

NEAR_ENOUGH = '''
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

import ppx


@ppx.register("classifier", "near_enough")
class NearEnough(ClassifierMixin, BaseEstimator):
    """The nearest class mean, or "unknown" for a sample that is far from all of them."""

    def __init__(self, slack: float = 1.5):
        self.slack = slack

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.means_ = np.array([X[y == name].mean(axis=0) for name in self.classes_])
        self.limit_ = self.slack * self._distances(X).min(axis=1).max()
        return self

    def predict(self, X):
        distances = self._distances(X)
        nearest = self.classes_[distances.argmin(axis=1)]
        return np.where(distances.min(axis=1) > self.limit_, "unknown", nearest)

    def _distances(self, X):
        return np.linalg.norm(X[:, None] - self.means_, axis=2)
'''

RELATIVE_TO = '''
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

import ppx


@ppx.register("preprocess", "relative_to")
class RelativeTo(TransformerMixin, BaseEstimator):
    """Each spectrum over its value at `nm`."""

    def __init__(self, nm: float = 800.0):
        self.nm = nm

    def fit(self, X, y=None, context=None):
        wavelengths = ppx.FitContext.of(X, context).wavelengths
        self.band_ = int(np.abs(wavelengths - self.nm).argmin())
        return self

    def transform(self, X):
        X = np.asarray(X)
        return X / X[:, [self.band_]]
'''

QUICKLY = ("--plugin", "mine.py", "reducer=none", "protocol.repeats=2", "figures=none", "--json")


def test_a_classifier_that_can_answer_unknown(ppx_here):
    Path("mine.py").write_text(NEAR_ENOUGH)
    checked = ppx_here("check", "mine.py")
    assert checked.status == 0 and "has the last word" in checked.out

    data = spectra(signal=3)
    as_frame(data, kind=data.y).to_csv("train.csv", index=False)
    words = ("--data", "train.csv", "--labels", "kind", "classifier=near_enough")
    (job,) = ppx_here("run", *words, "classifier.slack=0.8", *QUICKLY).json
    assert 0 < job["metrics"]["unknown"] == pytest.approx(1 - job["metrics"]["overall_accuracy"])
    assert pd.read_csv(Path(job["dir"], "confusion.csv"))["unknown"].sum() > 0

    (job,) = ppx_here("run", *words, *QUICKLY).json
    new = as_frame(data).iloc[[0, 59]]
    new.iloc[1, ::2] += 0.3
    new.to_csv("new.csv", index=False)
    ppx_here("apply", job["dir"], "new.csv", "--out", "classes.csv", "--plugin", "mine.py")
    assert pd.read_csv("classes.csv")["class"].tolist() == [data.y[0], "unknown"]


def test_a_step_that_needs_the_wavelengths(ppx_here):
    Path("mine.py").write_text(RELATIVE_TO)
    assert ppx_here("check", "mine.py").status == 0

    data = leaves(40)
    as_frame(data, water=data.y).to_csv("leaves.csv", index=False)
    steps = ("preprocess=[band_range,relative_to]", "preprocess.band_range.low=600")
    words = ("--data", "leaves.csv", "--trait", "water", "regressor=ridge", *steps)
    (job,) = ppx_here("run", *words, "preprocess.relative_to.nm=900", *QUICKLY).json
    treated = ppx.load_model(job["dir"]).transform(data)
    np.testing.assert_allclose(treated[:, (900 - 600) // 10], 1)

    step = ppx.make("preprocess", "relative_to")
    assert step.fit(as_frame(data)).band_ == (800 - 400) // 10
    with pytest.raises(ppx.PpxError, match="needs wavelengths"):
        step.fit(data.X)


def test_a_false_promise_of_being_affine_fails_the_check(ppx_here):
    claimed = RELATIVE_TO.replace("    def __init__", "    is_affine = True\n\n    def __init__")
    Path("mine.py").write_text(claimed)
    checked = ppx_here("check", "mine.py")
    assert checked.status == 1 and "It sets is_affine" in checked.out
