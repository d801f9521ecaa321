import jax.numpy as jnp
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import ppx
from ppx.indices.base import separation
from ppx.notes import collect_notes
from ppx.registry import entries
from ppx.search.pairwise import of_each_feature
from ppx.stats.classes import ClassStats
from ppx.stats.distances import PairTerms
from tests.indices.literal_separation import INDICES, of_all_pairs
from tests.reducers.labelled_spectra import smooth_classes

NAMES = [name for name, e in entries("index").items() if e.traits.get("supervised") and e.built_in]


def two_classes(case="plain"):
    rng = np.random.default_rng(0)
    X = rng.standard_t(2, size=(70, 3)) if case == "heavy tails" else rng.normal(size=(70, 3))
    X[30:] = 1.5 * X[30:] + [1.0, 0.5, 0.0]
    X[0] *= 300 if case == "far outlier" else 1
    return np.split(X * {"tiny": 1e-4, "huge": 1e4}.get(case, 1), [30])


def test_bhattacharyya_has_its_reference_value(corn_soybean):
    a, b = (corn_soybean.X[corn_soybean.labels == code][:, [29, 49, 99, 149]] for code in (0, 1))
    assert ppx.make("index", "bhattacharyya")(a, b) == pytest.approx(0.310366, abs=1e-6)


@pytest.mark.parametrize("case", ["plain", "heavy tails", "far outlier", "tiny", "huge"])
@pytest.mark.parametrize("name", NAMES)
def test_kernel_follows_the_formula(name, case):
    a, b = two_classes(case)
    assert ppx.make("index", name)(a, b) == pytest.approx(INDICES[name](a, b), rel=1e-5)


def test_chernoff_weighs_the_classes_by_s():
    a, b = two_classes()
    assert ppx.make("index", "chernoff", s=0.2)(a, b) == pytest.approx(
        INDICES["chernoff"](a, b, 0.2)
    )
    with pytest.raises(ppx.PpxError, match="between 0 and 1"):
        ppx.make("index", "chernoff", s=1.0)(a, b)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("extra", ["constant", "copy"])
def test_a_feature_that_adds_nothing_changes_nothing(name, extra):
    a, b = two_classes()
    padded = [np.c_[x[:, :2], x[:, 0] if extra == "copy" else np.full(len(x), 0.1)] for x in (a, b)]
    expected = INDICES[name](a[:, :2], b[:, :2])
    assert ppx.make("index", name)(*padded) == pytest.approx(expected, rel=1e-4)


def test_many_candidates_are_scored_as_each_alone():
    rng, index = np.random.default_rng(0), ppx.make("index", "bhattacharyya")
    a, b = rng.normal(size=(21, 30, 3)), rng.normal(size=(21, 40, 3))
    np.testing.assert_allclose(index.many(a, b), list(map(INDICES["chernoff"], a, b)), rtol=1e-6)


def test_roc_area_halves_ties():
    y = np.repeat([0, 1], [30, 40])
    scores = np.random.default_rng(0).integers(4, size=70) + y * 1.0
    index, expected = ppx.make("index", "roc_area"), roc_auc_score(y, scores)
    assert index(scores[:30], scores[30:]) == pytest.approx(expected)
    assert of_each_feature(index, ClassStats.of(scores[:, None], y))[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", NAMES)
def test_each_feature_is_scored_over_all_pairs(name):
    X, y = smooth_classes((12, 15, 20, 9), n_bands=7)
    expected = [of_all_pairs(name, X[:, [band]], y) for band in range(7)]
    values = of_each_feature(ppx.make("index", name), ClassStats.of(X, y))
    np.testing.assert_allclose(values, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda a, b: a - a.mean(), "one number"),
        (lambda a, b: jnp.nan * a.sum(), "no finite value"),
    ],
)
def test_a_faulty_plugin_is_named(function, message, own_registry):
    ppx.register("index", "faulty", supervised=True)(function)
    with pytest.raises(ppx.PpxError, match=f"'faulty'.*{message}"):
        ppx.make("reducer", "bsbs", index="faulty").fit(*smooth_classes())


def test_a_plugin_in_plain_numpy_runs_in_a_loop(own_registry):
    ppx.register("index", "plain", supervised=True)(lambda a, b: INDICES["fisher"](np.array(a), b))
    X, y = smooth_classes(n_bands=12)
    with collect_notes() as notes:
        plain, built_in = (
            ppx.make("reducer", "bsbs", index=n).fit(X, y) for n in ("plain", "fisher")
        )
    np.testing.assert_array_equal(plain.selected_, built_in.selected_)
    assert "runs slowly" in notes[0]


def test_classes_of_different_features_are_refused():
    with pytest.raises(ppx.PpxError, match="3 and 2 features"):
        ppx.make("index", "fisher")(np.ones((5, 3)), np.ones((5, 2)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", [n for n in NAMES if "of_terms" in entries("index")[n].traits])
def test_few_pairs_score_in_numpy_as_they_do_in_jax(name, dtype, monkeypatch):
    rng = np.random.default_rng(0)
    distances, logs = 10 ** rng.uniform(-2, 3, (3, 5, 4)), rng.normal(size=(3, 3, 5, 4)) / 10
    distances[0, 0, 0] = np.nan
    terms = PairTerms(*(each.astype(dtype) for each in (distances, logs[0] + 1, *logs[1:])))
    index, offsets = ppx.make("index", name), rng.uniform(size=(3, 1)).astype(dtype)
    in_numpy = index.scored(terms, offsets)
    monkeypatch.setattr(separation, "MOST_PAIRS_IN_NUMPY", 0)
    in_jax = index.scored(terms, offsets)
    assert in_numpy.dtype == in_jax.dtype and in_numpy[0, 0] == -np.inf
    np.testing.assert_allclose(in_numpy, in_jax, rtol=100 * np.finfo(dtype).eps)
