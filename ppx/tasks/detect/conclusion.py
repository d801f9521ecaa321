"""From the result of a `detect` job to its verdict."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.detection.base.presences import presence_units
from ppx.mapping.areas import flagged_areas
from ppx.tasks.base.result import Result
from ppx.tasks.base.verdict import Verdict
from ppx.tasks.detect.answer import SHOWN, Flagged, Mapped, NotFound
from ppx.tasks.detect.facts import DetectFacts, TruthFacts


def verdict_of(result: Result, data: Dataset, presences: np.ndarray) -> Verdict:
    facts, metrics, table = (
        DetectFacts.of(result.details),
        result.metrics,
        result.tables["detections"],
    )
    noun = "sample" if data.scene_shape is None else "pixel"
    if not facts.is_found:
        best = float(result.layers["scores"].values.max())
        return NotFound(target=str(facts.target), noun=noun, best_score=best)
    shared: dict = {
        "target": facts.target,
        "noun": noun,
        "n_samples": data.n_samples,
        "n_flagged": int(metrics["n_flagged"]),
        "n_places": len(table),
    }
    shared |= {key: metrics.get(key) for key in ("auc", "detection_rate", "false_alarm_rate")}
    if TruthFacts.are_in(result.details):
        shared["n_targets"] = TruthFacts.of(result.details).n_targets
    if facts.wanted_detection_rate is not None:
        return _mapped(shared, result.layers["mask"], presences)
    return Flagged(
        **shared,
        rule=facts.threshold_rule,
        wanted_rate=facts.wanted_false_alarm_rate,
        follows_new_data="held_out_threshold" in metrics,
        strongest=table.head(SHOWN).to_dict("list"),
    )


def _mapped(shared: dict, mask: Layer, presences: np.ndarray) -> Mapped:
    n_units = int(presence_units(mask.data, presences).max()) + 1
    unit = "polygon" if n_units < len(presences) else "presence"
    areas = {} if mask.data.scene_shape is None else flagged_areas(mask).to_dict("list")
    figures: dict = shared | {"n_targets": n_units}
    return Mapped(**figures, areas=areas, unit=unit)
