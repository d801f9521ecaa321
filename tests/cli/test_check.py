import pytest

from ppx.contracts.suite import check
from ppx.registry import lookup

HEAD = """import jax.numpy as jnp, numpy as np, ppx
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.naive_bayes import GaussianNB
"""
INDEX = '@ppx.register("index")\ndef mine(z): return '
SEPARATION = '@ppx.register("index", supervised=True)\ndef mine(a, b): return '
WRAPPER = """@ppx.register("classifier")
class mine(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.inner_ = GaussianNB().fit(X, y)
        return self
    def predict(self, X):
        return self.inner_.predict(X)
"""


@pytest.mark.parametrize(
    ("source", "status", "said"),
    [
        (INDEX + "jnp.mean(z**6)", 0, "has a gradient"),
        (INDEX + "jnp.mean(z > 3)", 0, "no usable gradient"),
        (INDEX + "np.percentile(z, 99)", 0, "it is slower"),
        (INDEX + "z**2", 1, "must return one number"),
        (INDEX + "jnp.log(z).mean()", 1, "returns nan for Gaussian"),
        (INDEX + "z.meen()", 1, "line 5: def mine(z): return z.meen()"),
        ('@ppx.register("index")\ndef mine(a, b): return 1', 1, "supervised=True"),
        (SEPARATION + "jnp.abs(a.mean() - b.mean())", 0, "depends on the data's scale"),
        (SEPARATION + "-jnp.abs(a.mean() - b.mean())", 1, "more must be better"),
        ('@ppx.register("dataset")\ndef mine(): return np.eye(3)', 1, "Dataset.from_array"),
        ('@ppx.register("reducer")\ndef mine(X): return X', 1, "BaseEstimator"),
        (WRAPPER, 0, "leaves no model.ppx"),
        ("", 2, "declares no plugin"),
    ],
)
def test_check_explains(ppx_here, tmp_path, source, status, said):
    (tmp_path / "mine.py").write_text(HEAD + source + "\n")
    ran = ppx_here("check", "mine.py")
    assert said in ran.out + ran.err
    assert ran.status == status


@pytest.mark.parametrize(
    "method",
    [
        *("task/explore", "dataset/outliers", "preprocess/snv", "reducer/pca", "spatial/smooth"),
        *("protocol/kfold", "detector/ace", "endmembers/atgp", "abundances/non_negative"),
        *("bank/average", "format/envi", "instrument/typical", "transfer/auto", "transfer/spike"),
    ],
)
def test_a_built_in_of_each_kind_keeps_its_contract(method):
    findings = check(lookup(*method.split("/")))
    assert findings[0].level == "ok"
    assert [finding.text for finding in findings if finding.level == "fail"] == []
