"""The methods paragraph says what the job did, and every source that it cites is listed."""

import re
from pathlib import Path
from string import Formatter

import pandas as pd

from ppx.registry import KINDS, entries
from ppx.report.method_names import PHRASES
from ppx.report.references import Citations, reference_for, references
from tests.commands import ROOT
from tests.labelled_data import as_frame, leaves


def methods_of(ppx_here, *words):
    data = leaves(40, n_bands=30)
    table = as_frame(data, nitrogen=data.y).assign(id=[f"L{k}" for k in range(40)])
    table.to_csv("leaves.csv", index=False)
    file = "--data", "leaves.csv", "--trait", "nitrogen", "protocol.repeats=2", "figures=none"
    (job,) = ppx_here("run", *words, *file, "--json").json
    folder = Path(job["dir"])
    return folder, *(
        (folder.parent / f"methods.{end}").read_text("utf-8") for end in ("txt", "bib")
    )


def test_a_calibration_names_its_latent_variables_and_the_samples_left_out(ppx_here):
    words = "regressor=pls", "regressor.n_components=3", "preprocess=snv", "dataset.exclude=[L4,L9]"
    _, text, bibtex = methods_of(ppx_here, *words)
    paragraph, cited = text.split("\n\nReferences\n")
    for fact in ("38 spectra", "L4, L9", "3 latent variables", "(Barnes et al., 1989)"):
        assert fact in paragraph
    assert "class" not in paragraph
    assert re.findall(r"@\w+\{(\w+),", bibtex) == ["barnes1989", "pedregosa2011", "wold2001"]
    assert cited.startswith(
        "Barnes, R. J., Dhanoa, M. S. and Lister, S. J. (1989). Standard normal variate"
    )


def test_the_chosen_wavelengths_are_given(ppx_here):
    folder, text, _ = methods_of(ppx_here, "reducer=covsel", "reducer.n_bands=2")
    first, second = pd.read_csv(folder / "wavelengths.csv")["wavelength_nm"]
    assert f"2 bands, at {first:.0f} and {second:.0f} nm" in text


def test_every_built_in_source_is_in_the_list():
    built_in = [entry for kind in KINDS for entry in entries(kind).values() if entry.built_in]
    cites = {entry.traits["cite"] for entry in built_in if "cite" in entry.traits}
    phrases = [phrase for own in PHRASES.values() for phrase in own.values()]
    cites |= set(re.findall(r"\[(.*?)\]", " ".join(phrases)))
    assert [cite for cite in sorted(cites) if reference_for(cite) is None] == []


def test_every_built_in_method_has_a_phrase_that_names_its_own_settings():
    for kind, phrases in PHRASES.items():
        known = {name: entry for name, entry in entries(kind).items() if entry.built_in}
        for name in known.keys() - {"none", "file"}:
            assert name in phrases, f"method_names.py lacks the {kind} {name}"
            named = {field for _, field, _, _ in Formatter().parse(phrases[name]) if field}
            assert named <= known[name].settings.keys(), name


def test_the_list_is_read_whole_and_each_key_is_its_author_and_year():
    text = (ROOT / "ppx" / "report" / "references.bib").read_text("utf-8")
    assert text.count("\n@") == len(references())
    for reference in references().values():
        assert reference_for(re.sub(r", (\d{4})$", r" (\1)", reference.short)) is reference
        assert len(reference.fields) == reference.bibtex.count(" = {")


def test_a_plugin_s_source_is_named_as_it_was_given():
    citations = Citations()
    assert citations.cite("Nobody and Else (2031)") == "Nobody and Else, 2031"
    assert citations.cited == []
