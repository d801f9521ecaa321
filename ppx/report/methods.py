"""The methods paragraph, fit for a paper: what the job that the answer names did, with sources."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ppx.data.units import widths_in_unit, worded_positions
from ppx.registry import entries
from ppx.report.labels import value_text
from ppx.report.method_names import PHRASES
from ppx.report.method_phrase import Node, method_phrase, without_folder
from ppx.report.references import Citations
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.tasks.base.supervised.facts import AssessmentFacts, ChannelFacts, TraitFacts
from ppx.tasks.base.supervised.instrument_facts import InstrumentFacts
from ppx.tasks.detect.facts import DetectFacts
from ppx.tasks.regress.facts import CalibrationFacts
from ppx.tasks.transfer.facts import TransferFacts
from ppx.tasks.verify.facts import VerifyFacts
from ppx.verdicts.record import Record
from ppx.wording import counted, joined, listed

_ROLES = {
    "spatial": "Spatial context was added by {}.",
    "classifier": "Samples were classified by {}.",
    "regressor": "The calibration was made by {}.",
    "detector": "Samples were scored by {}.",
    "endmembers": "Endmembers were extracted by {}.",
    "abundances": "Abundances were estimated by {}.",
    "segmenter": "The scene was segmented by {}.",
}
_SCALES = {"log": "logarithm", "root": "square root"}
_TREATMENTS = {
    "none": "no further treatment",
    "snv": "the standard normal variate",
    "derivative1": "a first derivative",
    "derivative2": "a second derivative",
    "snv_derivative1": "the standard normal variate and a first derivative",
}
_MOST_NAMED = 20
"""Of left-out samples, wavelengths or rivals. A paper gives more in a table."""


@dataclass(frozen=True)
class Methods:
    """A paragraph for each job that the answer names, and the sources that they cite."""

    paragraphs: list[str]
    references: list[str]
    bibtex: str

    @classmethod
    def of(cls, choices: Sequence[tuple[Record, Sequence[Record]]]) -> "Methods":
        """Each job comes with those among which it was chosen, itself included."""
        citations = Citations()
        paragraphs = [_Paragraph(record, citations).text(rivals) for record, rivals in choices]
        return cls(paragraphs, [each.full for each in citations.cited], citations.bibtex)

    @property
    def parts(self) -> list[str]:
        """The paragraphs, then the references as one text."""
        cited = ["\n".join(["References", *self.references])] if self.references else []
        return [*self.paragraphs, *cited]


@dataclass(frozen=True)
class _Paragraph:
    record: Record
    citations: Citations

    def text(self, rivals: Sequence[Record]) -> str:
        sentences = [
            *self._data(),
            *self._left_out(),
            self._treatment(),
            *self._reduction(),
            *self._channels(),
            *self._instrument(),
            *self._models(),
            *self._calibration(),
            *self._threshold(),
            *self._transfer(),
            *self._testing(),
            *self._choice(rivals),
            self._software(),
        ]
        return " ".join(sentences)

    def _data(self) -> Iterator[str]:
        record = self.record
        data, chosen = record.content["data"], record.config["dataset"]
        noun = "pixel" if SceneGrid.of(record) else "spectrum"
        said = f"The data were {counted(data['samples'], noun)} of {counted(data['bands'], 'band')}"
        if len(record.arrays.get("wavelengths", ())) == data["bands"]:  # as they were read
            axis = SpectralAxis.of(record)
            if axis.unit != "index":
                said += f" ({axis.positions.min():.0f} to {axis.positions.max():.0f} {axis.unit})"
        source = data["name"] if chosen["name"] == "file" else ""
        said += f" from {self._method('dataset', chosen, source)}"
        if record.has(TraitFacts):
            said += f", with reference values of {record.facts(TraitFacts).trait}"
        elif "confusion" in record.arrays:
            said += f", in {counted(len(record.arrays['confusion']), 'class')}"
        yield f"{said}."
        if chosen.get("average"):
            yield f"Replicate scans were averaged by {without_folder(chosen['average'])}."

    def _left_out(self) -> Iterator[str]:
        record = self.record
        chosen, count = record.config["dataset"], record.content["data"].get("left_out", 0)
        excluded = chosen.get("exclude") or []
        names = [excluded] if isinstance(excluded, str) else excluded
        if names:
            yield f"The following had been excluded beforehand: {listed(names, _MOST_NAMED)}."
        if count > len(names) and not chosen.get("average"):
            noun = "pixel" if SceneGrid.of(record) else "spectrum"
            verb = "was" if count == 1 else "were"
            yield f"In all, {counted(count, noun)} of the source {verb} left out."

    def _treatment(self) -> str:
        steps = [self._method("preprocess", step) for step in self.record.config["preprocess"]]
        if not steps:
            return "No spectral preprocessing was applied."
        return f"The spectra were preprocessed by {', then by '.join(steps)}."

    def _reduction(self) -> Iterator[str]:
        reducer, index = self._node("reducer"), self._node("index")
        if reducer is None:
            return
        count = reducer.get("n_components")
        to = f" to {counted(count, 'component')}" if isinstance(count, int) else ""
        if not to and "n_features" in self.record.metrics and not self.record.has(ChannelFacts):
            features = self.record.metrics["n_features"]
            on_average = "" if features == round(features) else " on average"
            to = f" to {features:.3g} {'feature' if features == 1 else 'features'}{on_average}"
        said = f"The bands were reduced{to} by {self._method('reducer', reducer)}"
        if index is not None:
            said += f", with {self._method('index', index)} as the projection index"
        yield f"{said}."

    def _channels(self) -> Iterator[str]:
        if not self.record.has(ChannelFacts):
            return
        channels, unit = self.record.facts(ChannelFacts).channels, SpectralAxis.of(self.record).unit
        centres = [channel["wavelength_nm"] for channel in channels]
        widths = [channel.get("width_nm", 0.0) for channel in channels]
        count = counted(len(channels), "filter" if any(widths) else "band")
        if len(channels) > _MOST_NAMED:
            yield f"The final model used {count}."
            return
        said = f"The final model used {count}, at {_with_and(worded_positions(centres, unit))}"
        if any(widths):
            numbers = [f"{width:.0f}" for width in widths_in_unit(centres, widths, unit)]
            each = (
                f"each {numbers[0]}" if len(set(numbers)) == 1 < len(numbers) else joined(numbers)
            )
            said += f" ({each} {'bands' if unit == 'index' else unit} wide)"
        yield f"{said}."

    def _instrument(self) -> Iterator[str]:
        if not self.record.has(InstrumentFacts):
            return
        facts = self.record.facts(InstrumentFacts)
        rule = {"each": "each unit calibrated by itself", "shared": "one calibration for all units"}
        yield (
            f"The sensor was simulated with a signal-to-noise ratio of {facts.snr:,.0f} and, from "
            f"unit to unit, standard deviations of {facts.centre_sd:g} nm in each channel's centre "
            f"and {100 * facts.gain_sd:g}% in its gain, with {rule[facts.calibration]}."
        )

    def _models(self) -> Iterator[str]:
        task = self.record.config["task"]
        entry = entries("task").get(task["name"])
        if entry is None or not entry.built_in:  # a built-in task is told by its methods
            yield f"The analysis was {self._method('task', task)}."
        for kind, sentence in _ROLES.items():
            if kind != self._unused_head and (node := self._node(kind)):
                yield sentence.format(self._method(kind, node))
        metrics = self.record.metrics
        if "n_endmembers" in metrics:
            yield f"The model had {counted(round(metrics['n_endmembers']), 'endmember')}."
        if task["name"] == "segment":
            regions, classes = (round(metrics[key]) for key in ("n_regions", "n_classes"))
            yield f"This gave {counted(regions, 'region')} in {counted(classes, 'class')}."

    def _transfer(self) -> Iterator[str]:
        node = self._node("transfer")
        if node is None or not self.record.has(TransferFacts):
            return
        facts = self.record.facts(TransferFacts)
        counts = joined([str(count) for count in facts.counts])
        new = {"labels": "samples with reference values", "standards": "transfer standards"}
        yield (
            f"The model was transferred to {counted(facts.n_domains, 'new domain')} by "
            f"{self._method('transfer', node)}, using {counts} {new[facts.evidence]}, and was "
            "tested on other samples of that domain."
        )

    def _calibration(self) -> Iterator[str]:
        if not self.record.has(CalibrationFacts):
            return
        facts = self.record.facts(CalibrationFacts)
        if facts.trait_scale in _SCALES:
            trait = self.record.facts(TraitFacts).trait
            yield f"It was fitted to the {_SCALES[facts.trait_scale]} of {trait}."
        if facts.treatment and self.record.config["regressor"].get("treatment") == "auto":
            treatment = _TREATMENTS[facts.treatment]
            yield f"Cross-validation within the training samples chose {treatment}."
        if facts.latent_variables:
            yield f"The final model had {counted(facts.latent_variables, 'latent variable')}."

    def _threshold(self) -> Iterator[str]:
        if self.record.has(DetectFacts):
            facts = self.record.facts(DetectFacts)
            sought = "anomalies" if facts.target is None else facts.target
            aim = f"for a false-alarm rate of {100 * facts.wanted_false_alarm_rate:g}%"
            if facts.wanted_detection_rate is not None:
                aim = f"to find {100 * facts.wanted_detection_rate:g}% of held-out presences"
            yield f"The threshold for {sought} was set {aim}."
        if self.record.has(VerifyFacts):
            target = self.record.facts(VerifyFacts).target
            yield f"The model was fitted on {target} alone, and accepted or rejected each sample."
            protocol = self._method("protocol", self.record.config["protocol"])
            yield f"Its sensitivity and specificity were estimated by {protocol}."

    def _testing(self) -> Iterator[str]:
        if not self.record.has(AssessmentFacts):
            return
        facts, chosen = self.record.facts(AssessmentFacts), self.record.config["dataset"]
        if chosen.get("test"):
            how = f"testing on {value_text(without_folder(chosen['test'])).strip('[]')}"
        else:
            how = self._method("protocol", self.record.config["protocol"])
        size = f"with {counted(facts.n_train, 'training sample')}"
        if facts.n_splits > 1:
            size = f"in {facts.n_splits} splits {size} on average"
        yield f"Performance was estimated by {how}, {size}."
        if facts.unit == "group":
            same = f" (by {without_folder(chosen['groups'])})" if chosen.get("groups") else ""
            yield f"Samples of one group{same} were never split between training and test."
        yield (
            "Every step was fitted on the training samples alone, and the score and its 95% "
            f"confidence interval were computed from {facts.held_out}."
        )
        if facts.n_blocks:
            blocks = counted(facts.n_blocks, "block")
            yield f"As neighbouring pixels are alike, the interval treats {blocks} as independent."
        if facts.n_unscored:
            count = counted(facts.n_unscored, "test sample")
            yield f"For want of training samples of their class, {count} went unscored."
        if facts.refit:
            yield f"The final model was then fitted on all {facts.n_fitted:,} samples."

    def _choice(self, rivals: Sequence[Record]) -> Iterator[str]:
        if len(rivals) < 2:
            return
        values: dict[str, dict[str, None]] = {}
        for rival in sorted(rivals, key=lambda each: each.folder.name):
            for key, value in rival.axes.items():
                values.setdefault(key, {})[value_text(without_folder(value))] = None
        varied = [
            f"{_in_words(key)} ({listed(own, _MOST_NAMED)})"
            for key, own in values.items()
            if len(own) > 1
        ]
        said = f"This configuration was chosen among {len(rivals)}"
        if self.record.has(AssessmentFacts):
            said += ", all tested on the same splits"
        yield f"{said}, which differed in the {joined(varied)}." if varied else f"{said}."

    def _software(self) -> str:
        versions = self.record.content["versions"]
        source = self.citations.cite("Pedregosa (2011)")
        return (
            f"The analysis used ppx {versions['ppx']} with Python {versions['python']} and "
            f"scikit-learn {versions['scikit-learn']} ({source}), and the random seed "
            f"{self.record.config['seed']}. Settings that are not stated had their defaults."
        )

    @property
    def _unused_head(self) -> str:
        """A task that serves classes and traits has both in its config."""
        return "classifier" if "rmse" in self.record.metrics else "regressor"

    def _method(self, kind: str, node: Node, phrase: str = "") -> str:
        return method_phrase(self.citations, kind, node, phrase)

    def _node(self, kind: str) -> Node | None:
        """The job's option of `kind`, or the one that `auto` took. None if it used none."""
        config = self.record.config
        if kind == "segmenter" and config["task"]["name"] == "segment":
            return {"name": config["task"]["method"]}
        taken = self.record.facts(DetectFacts).chosen if self.record.has(DetectFacts) else None
        if taken and kind in taken:
            return {"name": taken[kind]}
        name = config.get(kind, {}).get("name", "none")
        is_unused = name == "none" or (name == "auto" and name not in PHRASES.get(kind, {}))
        return None if is_unused else config[kind]


def _in_words(key: str) -> str:
    return {"reducer.n_bands": "number of channels"}.get(key, key.rpartition(".")[2])


def _with_and(numbers: str) -> str:
    return " and ".join(numbers.rsplit(", ", 1))
