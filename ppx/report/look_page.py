"""The page of `ppx look`."""

from functools import partial
from pathlib import Path

from ppx.look.survey import Survey
from ppx.notes import collect_notes, note
from ppx.report import look_samples, look_scene, look_spectra
from ppx.report.drawing import draw
from ppx.report.look_answer import LookAnswer
from ppx.report.page import render
from ppx.wording import counted
from ppx.writing.atomic import write_text

_VIEWS = (
    look_scene.picture,
    look_spectra.all_spectra,
    look_scene.bad_bands,
    look_samples.scores,
    look_spectra.loadings,
    look_samples.distances,
    look_samples.odd_table,
    look_samples.trait_spread,
    look_samples.class_sizes,
    look_samples.replicates,
)


def write_look_page(path: Path, survey: Survey, answer: LookAnswer) -> None:
    data = survey.data
    with collect_notes() as notes:
        panels = draw(partial(view, survey) for view in _VIEWS)
    for text in notes:
        note(text)
    noun = "spectrum" if data.scene_shape is None else "pixel"
    page = render(
        title=data.name,
        facts=[counted(data.n_samples, noun), counted(data.n_bands, "band"), "before any model"],
        answer=answer,
        panels=panels,
        notes=[*data.notes, *notes],
    )
    write_text(path, page)
