"""`Model.adapted`: what it gains, what it keeps, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest

import ppx
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.pick import picked_rows
from ppx.notes import collect_notes
from ppx.regressors import Ridge
from ppx.transfer.base.method import TransferMethod
from tests.commands import ROOT
from tests.transfer.grain import NEW, OLD, TEN, TEST, graded, old_model, rmse

WAYS = {
    "labels": (TEN.X, {"y": TEN.y}),
    "standards": (TEN.X, {"standards": OLD.X[:10]}),
    "population": (NEW.X, {"same_population": True}),
    "slope_bias": (TEN, {"method": "slope_bias"}),
    "spike": (TEN, {"method": "spike", "old_data": OLD}),
    "pds": (TEN.X, {"standards": OLD.X[:10], "method": "pds"}),
    "epo": (TEN.X, {"standards": OLD.X[:10], "method": "epo", "old_data": OLD}),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("parts", [("pls", "none"), ("linear", "filters")], ids=str)
def test_it_travels_on_the_same_channels_and_through_its_file(way, parts, tmp_path):
    model, (new, given) = old_model(*parts), WAYS[way]
    before, adapted = rmse(model), model.adapted(new, **given)
    assert rmse(adapted) < 0.6 * before
    assert rmse(model) == before and adapted.n_bands == model.n_bands
    adapted.save(tmp_path / "next.ppx")
    loaded = ppx.load_model(tmp_path / "next.ppx")
    readings = model.channels.of(TEST.X)
    np.testing.assert_allclose(loaded.predict(readings), adapted.predict(TEST), rtol=1e-6)
    assert loaded.origin == adapted.origin


@pytest.mark.parametrize("way", ["labels", "standards", "population"])
def test_intervals_and_familiarity_are_the_new_domains(way):
    model, (new, given) = old_model(), WAYS[way]
    adapted = model.adapted(new, **given)
    low, high = adapted.predict_interval(TEST).T
    assert np.mean((low <= TEST.y) & (TEST.y <= high)) >= 0.85
    assert np.mean(high - low) < 8 * rmse(adapted)
    assert adapted.unfamiliar(TEST).mean() < 0.1 < 0.9 < model.unfamiliar(TEST).mean()
    assert adapted.unfamiliar(OLD).mean() > 0.9


def test_the_gain_is_that_of_leaving_each_sample_out():
    model = old_model()
    errors = [
        model.adapted(TEN.subset(np.arange(10) != row)).predict(TEN.X[row])[0] - TEN.y[row]
        for row in range(10)
    ]
    (step,) = model.adapted(TEN).origin
    assert step["after"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert step["before"] == pytest.approx(rmse(model, TEN))


def test_one_batch_is_told_apart_and_widens_the_intervals():
    rng = np.random.default_rng(0)
    batch = TEN.X[0] + 3e-4 * rng.normal(size=TEN.X.shape)
    with collect_notes() as notes:
        adapted = old_model().adapted(batch, TEN.y[0] + 0.05 * rng.normal(size=10))
    assert [each.kind for each in notes] == ["narrow_samples"]
    low, high = adapted.predict_interval(TEST).T
    assert np.mean((low <= TEST.y) & (TEST.y <= high)) >= 0.85


@pytest.mark.parametrize("way", ["labels", "some labels", "standards", "population"])
def test_classes_travel(way):
    model, test, labels = old_model("lda"), graded(TEST), graded(NEW).y.astype(object)
    labels[10:] = None
    some = {"labels": (graded(TEN), {}), "some labels": (NEW.X, {"y": labels})}
    new, given = (WAYS | some)[way]
    adapted = model.adapted(new, **given)
    right = np.mean(adapted.predict(test) == test.y)
    assert right > max(np.mean(model.predict(test) == test.y) + 0.15, 0.75)
    assert adapted.predict_proba(test).max(axis=1).mean() == pytest.approx(right, abs=0.15)
    assert adapted.unfamiliar(test).mean() < 0.15


def test_other_materials_among_the_unlabelled_teach_it_nothing():
    model, labels = old_model("lda"), [*graded(TEN).y, *[None] * 50]
    with_water = model.adapted(np.vstack([TEN.X, NEW.X[10:60, ::-1]]), labels)
    np.testing.assert_allclose(
        with_water.outputs(TEST.X), model.adapted(graded(TEN)).outputs(TEST.X)
    )


def test_another_grid_stays_accepted():
    def coarse(data):
        kept = np.r_[0:140:6, 139]
        return Dataset.from_array(data.X[:, kept], wavelengths=data.wavelengths[kept], trait=data.y)

    model = old_model("fusion")
    with pytest.raises(PpxError, match="does not resolve"):
        model.predict(coarse(TEST))
    assert rmse(model.adapted(coarse(TEN)), coarse(TEST)) < 0.35


def test_an_adapted_model_adapts_again():
    once = old_model().adapted(TEN.X, standards=OLD.X[:10], method="pds")
    twice = once.adapted(NEW.X[10:20] + 0.01, NEW.y[10:20] + 1)
    assert [step["method"] for step in twice.origin] == ["pds", "auto"]
    assert np.sqrt(np.mean((twice.predict(TEST.X + 0.01) - TEST.y - 1) ** 2)) < 0.3


def test_a_model_of_ppx_0_2_adapts_from_its_probes():
    model = ppx.load_model(ROOT / "tests/models/format_2_trait.ppx")
    values = model.predict(model.probes) + 5
    adapted = model.adapted(model.probes[:10], values[:10])
    np.testing.assert_allclose(adapted.predict(model.probes), values, atol=0.05 * np.ptp(values))


def test_standards_pair_by_id_in_any_order_and_among_others():
    model, old = old_model(), OLD.to_frame().sample(frac=1, random_state=0)
    by_row = model.adapted(TEN.X, standards=OLD.X[:10])
    by_id = model.adapted(TEN.to_frame(), standards=old)
    np.testing.assert_allclose(by_id.predict(TEST), by_row.predict(TEST))


SHORT = Dataset.from_array(TEN.X[:, :60], wavelengths=TEN.wavelengths[:60], trait=TEN.y)
REFUSED = {
    "10 scans of the new instrument and 9": (TEN.X, {"standards": OLD.X[:9]}),
    "in another order": (TEN.X, {"standards": OLD.X[9::-1]}),
    "do not pair up": (TEN.X, {"standards": OLD.X[20:30]}),
    "Only on the new instrument: G001": (TEN, {"standards": OLD.subset(np.arange(1, 11))}),
    "at least 3 new samples": (TEN.X[:2], {"y": TEN.y[:2]}),
    "got 2 groups": (TEN.changed(groups=np.arange(10) // 5), {}),
    "lacks 1700": (SHORT, {}),
    "same units": (TEN.X * 100, {"y": TEN.y}),
    "Say what is known": (TEN.X, {}),
    "y has 9 values": (TEN.X, {"y": TEN.y[:9]}),
    "hold high": (TEN.X, {"y": ["high", *TEN.y[1:]]}),
    "Give it alone": (TEN.X, {"y": TEN.y, "same_population": True}),
    "needs its training data": (TEN, {"method": "spike"}),
    "pds needs the same samples": (TEN, {"method": "pds"}),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(words):
    new, given = REFUSED[words]
    with pytest.raises(PpxError, match=words):
        old_model().adapted(new, **given)


@pytest.mark.parametrize(
    ("labels", "words"), [(["top"] * 10, "all of one class"), (["oak"] * 10, "None of the new")]
)
def test_refusals_of_classes(labels, words):
    with pytest.raises(PpxError, match=words):
        old_model("lda").adapted(TEN.X, labels)


def test_a_plugin_can_refit_a_head_that_sees_the_new_domain(own_registry):
    @ppx.register("transfer")
    class Refit(TransferMethod):
        def training_set(self, old, samples):
            return old

    @ppx.register("regressor")
    class Centring(Ridge):
        def fit(self, X, y=None, *, context=None):
            super().fit(X, y)
            self.intercept_ += X.y.mean() - self.predict(context.other_domain).mean()
            return self

    model = replace(
        old_model("ridge"), head=Centring().fit(OLD, context=ppx.FitContext(other_domain=OLD))
    )
    adapted = model.adapted(NEW.X, same_population=True, method=Refit(), old_data=OLD)
    assert adapted.predict(NEW).mean() == pytest.approx(OLD.y.mean())


def test_picks_cover_what_a_large_batch_would_crowd_out():
    rng = np.random.default_rng(0)
    crowd = NEW.X[0] + 3e-4 * rng.normal(size=(200, 140))
    data = Dataset.from_array(np.vstack([crowd, NEW.X[1:]]))
    rows = picked_rows(old_model(), data, 10)
    assert len(set(rows)) == 10 and 1 <= np.sum(rows < 200) <= 5
    classes = graded(NEW).labels[picked_rows(old_model("lda"), NEW, 6)]
    assert set(classes) == {0, 1, 2}


def test_the_labelled_new_samples_count_as_training_samples():
    model = old_model().adapted(TEN)
    assert model.trained_on(NEW).tolist() == [True] * 10 + [False] * 60
    assert model.trained_on(OLD).all()
