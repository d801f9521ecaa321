"""`ppx pick` and `ppx adapt`."""

from pathlib import Path

import pandas as pd
import pytest

import ppx
from tests.transfer.grain import NEW, OLD, TEN, old_model, rmse


@pytest.fixture
def files(ppx_here):
    old_model().save("model.ppx")
    OLD.to_frame().to_csv("old.csv", index=False)
    NEW.to_frame().drop(columns="protein").to_csv("new.csv", index=False)


@pytest.mark.parametrize("has_ids", [True, False])
def test_a_picked_sheet_is_filled_in_and_adapts_the_model(files, ppx_here, has_ids):
    ids = NEW.columns["sample"] if has_ids else range(1, 71)
    if not has_ids:
        pd.read_csv("new.csv").filter(like=" nm").to_csv("new.csv", index=False)
    before = Path("model.ppx").read_bytes()
    picked = ppx_here("pick", "model.ppx", "new.csv", "--out", "lab.csv")
    sheet = pd.read_csv("lab.csv")
    assert len(sheet) == 10 and sheet["protein"].isna().all()
    sheet["protein"] = sheet["sample"].map(dict(zip(ids, NEW.y, strict=True)))
    sheet.to_csv("lab.csv", index=False)
    advice = picked.out.partition("then run: ppx ")[2].splitlines()[0]
    ran = ppx_here(*advice.split())
    assert "10 new samples took the RMSE" in ran.out, ran.err
    adapted = ppx.load_model("adapted.ppx")
    assert rmse(adapted) < 0.25 and adapted.origin[0]["parent_file"] == "model.ppx"
    assert Path("model.ppx").read_bytes() == before


def test_a_method_takes_its_settings_and_the_old_data(files, ppx_here):
    words = "--standards old.csv --old-data old.csv transfer=epo transfer.n_components=2"
    ran = ppx_here("adapt", "model.ppx", "new.csv", *words.split(), "--out", "next.ppx")
    assert ran.status == 0, ran.err
    assert len(ppx.load_model("next.ppx").inputs.transfers[0].directions_) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out next.ppx", "Say what is known"),
        ("--same-population --out model.ppx", "model.ppx"),
        ("--same-population --out next.csv", "must end in .ppx"),
        ("--labels instrument --out next.ppx", "give --trait"),
        ("--same-population transfer=psd --out next.ppx", "pds"),
    ],
)
def test_a_refusal_writes_nothing(files, ppx_here, words, message):
    before = {file: file.read_bytes() for file in Path().glob("*.*")}
    ran = ppx_here("adapt", "model.ppx", "new.csv", *words.split())
    assert ran.status == 2 and message in ran.err
    assert {file: file.read_bytes() for file in Path().glob("*.*")} == before


@pytest.mark.parametrize(("parts", "status"), [(("linear", "filters"), 0), (("pls", "none"), 2)])
def test_only_a_rule_on_a_few_filters_stays_linear(ppx_here, parts, status):
    old_model(*parts).adapted(TEN).save("next.ppx")
    ran = ppx_here("export", "next.ppx", "--out", "rule")
    assert ran.status == status, ran.err
