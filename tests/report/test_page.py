"""The report in a real browser, made from a table with hostile names."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from ppx.verdicts.record import Record
from tests.labelled_data import spectra
from tests.mixed_scenes import TARGETS, scene
from tests.report.pointing import point_at, ready

HOSTILE = (
    "</script><script>alert(1)",
    "<a href='//a.invalid'>x",
    "<img src=x onerror=f()>",
    "%{x} &lt; $x$",
    "=1+1",
    "_Föhre",
)


@pytest.mark.slow
def test_the_page_of_bands(ppx_here, tmp_path, opened):
    data = spectra((14,) * 6, n_bands=40, names=HOSTILE, signal=2)
    frame = pd.DataFrame(data.X, columns=data.wavelengths.round(2)).assign(kind=data.y)
    frame.to_csv("<i>leaves.csv", index=False)
    file = "--data", "<i>leaves.csv", "--labels", "kind"
    ran = ppx_here("run", "bands", *file, "reducer.n_bands=1,2,3", "protocol.repeats=1")
    assert "The figure '" not in ran.err
    (report,) = tmp_path.glob("outputs/*/*/report.html")
    page, answer = opened(report), (report.parent / "answer.txt").read_text()
    parts = page.locator("main > section, main > aside").evaluate_all(
        "e => e.map(x => x.className)"
    )
    assert parts[:2] == ["answer", "caveats"]
    assert parts[2].startswith("panel budgets")
    assert page.locator(".verdict").inner_text() in " ".join(answer.split())
    assert "<i>leaves.csv" in page.locator(".methods p").inner_text()

    panel = ready(page, "budgets")
    texts = panel.locator(".annotation-text")
    assert {"%{x} &lt; $x$", "<img src=x onerror=f()>", "_Föhre"} <= {*texts.all_text_contents()}
    assert page.locator("svg a, main i, main script").count() == 0

    records = [Record.load(file.parent) for file in sorted(report.parent.glob("*/result.json"))]
    for step, record in enumerate(records[:3]):
        panel.locator("input").fill(str(step))
        named = [text for text in texts.all_text_contents() if text.isdecimal()]
        assert named == [f"{each['wavelength_nm']:.0f}" for each in record.details["channels"]]
        assert all(name in panel.locator(".steps p:visible").inner_text() for name in named)

    means = frame[frame["kind"] == HOSTILE[3]].drop(columns="kind").mean()
    left, top, x, _ = point_at(page, panel, "trace.name?.includes('{x}')", means.argmax())
    assert x == pytest.approx(means.idxmax())
    assert (
        f"{HOSTILE[3]}: mean spectrum {means.max():.4g}"
        in panel.locator(".hovertext").text_content()
    )
    page.mouse.down()
    page.mouse.move(left + 60, top + 80, steps=3)
    page.mouse.up()
    plot = panel.locator(".frame > div").element_handle()
    page.wait_for_function("plot => plot.layout.xaxis2.tickmode === 'auto'", arg=plot)
    low, high = plot.evaluate("plot => plot.layout.xaxis2.range")
    assert low == pytest.approx(x, abs=5)
    assert high - low < 120
    panel.get_by_role("button", name="Zoom out").click()
    page.wait_for_function("plot => plot.layout.xaxis2.tickmode === 'array'", arg=plot)
    assert plot.evaluate("plot => plot.layout.xaxis2.tickvals.length") > 3

    panel.get_by_text("_Föhre").click()
    page.wait_for_function("plot => plot.data.some(trace => trace.opacity === 0.12)", arg=plot)
    assert plot.evaluate("p => p.data.filter(t => t.opacity === 1).map(t => t.name)") == ["_Föhre"]

    ranking = page.locator(".ranking")
    column = ranking.locator("th").all_inner_texts().index("bands") + 1
    for expected in (["1", "2", "3", "40", "40"], ["40", "40", "3", "2", "1"]):
        ranking.get_by_role("button", name=re.compile("^bands")).click()
        assert ranking.locator(f"td:nth-child({column})").all_inner_texts() == expected

    for link in page.locator(".caption a[href*=figures]").all():
        linked = report.parent / link.get_attribute("href")
        assert ElementTree.parse(linked) if linked.suffix == ".svg" else len(pd.read_csv(linked))

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => !document.querySelector('.whole')")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 680, "height": 960})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert panel.locator("img").is_visible()
    assert opened(report, java_script_enabled=False).locator(".budgets img").is_visible()


@pytest.mark.slow
def test_a_detection_shows_its_spectrum(ppx_here, opened):
    cube = scene().X.reshape(30, 40, -1)
    np.save("scene.npy", cube)
    (job,) = ppx_here("run", "task=detect", "detector=rx", "--data", "scene.npy", "--json").json
    page = opened(Path(job["dir"]).parent / "report.html", width=800)
    panel = ready(page, "detections")
    pictures = panel.locator(".frame .imagelayer image")
    assert pictures.count() == 4  # the scores, their bar, the scene and the marks
    *_, column, row = point_at(page, panel, "trace.spectrum?.name.startsWith('Detection 2')", 0)
    assert (row, column) in TARGETS
    below = panel.locator(".spectrum")
    below.get_by_text(f"Detection 2: row {row}, column {column}").wait_for()
    drawn = below.evaluate("plot => [...plot.data[1].y]")
    np.testing.assert_allclose(drawn, cube[row, column], rtol=1e-6)
