"""What readers do with a page, in a real browser: point, zoom, and swipe on a phone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppx.data.dataset import Dataset
from ppx.data.parts import Georeference
from ppx.gdal import projection
from ppx.report.class_figures import add_class_legend, draw_class_map
from ppx.report.drawing import draw, table_panel
from ppx.report.images import draw_scene, scene_figure
from ppx.report.page import render
from ppx.report.panel import Panel
from ppx.report.scene_grid import SceneGrid
from tests.labelled_data import as_frame, leaves
from tests.report.pointing import hover_text, point_at, ready

pytestmark = pytest.mark.slow


def page_of(folder, *panels):
    (folder / "page.html").write_text(render(title="Made", facts=[], panels=panels), "utf-8")
    return folder / "page.html"


def write_leaves():
    data = leaves(40, n_bands=30)
    table = as_frame(data, nitrogen=data.y).assign(id=[f"leaf {k}" for k in range(40)])
    table.to_csv("leaves.csv", index=False)
    return data


def swipe_up(page, x, y):
    touch = page.context.new_cdp_session(page)
    for kind, step in [("Start", 0), *(("Move", step) for step in range(1, 8))]:
        points = [{"x": x, "y": y - 20 * step}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_calibration_on_a_desk_and_on_a_phone(ppx_here, opened):
    data = write_leaves()
    words = "--data", "leaves.csv", "--trait", "nitrogen", "regressor=pls", "protocol=kfold"
    (job,) = ppx_here("run", *words, "--json").json
    folder = Path(job["dir"])
    numbers = pd.read_csv(folder / "figures" / "predictions.csv", index_col="sample")
    assert list(numbers) == ["measured", "predicted", "residual"]
    np.testing.assert_allclose(numbers["measured"][["leaf 3", "leaf 7"]], data.y[[3, 7]], 1e-5)

    page = opened(folder.parent / "report.html")
    panel, worst = ready(page, "predictions"), numbers["residual"].abs().argmax()
    point_at(page, panel, "trace.hovertext && trace.xaxis === 'x2'", worst)
    assert hover_text(panel).startswith(f"sample {numbers.index[worst]} |")
    assert page.locator(".modebar-btn").count() == 0
    plots = [each.bounding_box() for each in panel.locator(".nsewdrag").all()]
    legend = panel.get_by_text("samples", exact=True).bounding_box()
    assert legend["y"] + legend["height"] <= min(plot["y"] for plot in plots)
    statistics = page.locator(".statistics").inner_text()
    assert all(word in statistics for word in ("RMSEC", "RMSECV", "SEP", "RPD", "latent"))

    page = opened(folder.parent / "report.html", width=390, has_touch=True, is_mobile=True)
    panel = ready(page, "predictions")
    panel.locator(".part").last.scroll_into_view_if_needed()
    upper, lower = (each.bounding_box() for each in panel.locator(".nsewdrag").all())
    assert upper["y"] + upper["height"] < lower["y"]
    assert all(box["x"] > 0 and 250 < box["x"] + box["width"] < 390 for box in (upper, lower))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    ranges = "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
    before, top = panel.locator(".part").last.evaluate(ranges), page.evaluate("scrollY")
    swipe_up(page, lower["x"] + 100, lower["y"] + 200)
    page.wait_for_function("top => scrollY > top + 80", arg=top)
    assert panel.locator(".part").last.evaluate(ranges) == before


def test_a_map_tells_its_values_and_coordinates(tmp_path, opened):
    place = Georeference(projection("EPSG:32633"), (0.5, 0, 365_000, 0, -0.5, 5_809_000))
    grid = SceneGrid.of_data(Dataset.from_array(np.zeros((40, 60, 1)), georeference=place))
    rows, columns = np.indices((40, 60))
    figure, (left, right) = scene_figure((40, 60), 2, grid=grid)
    draw_scene(left, 1000.0 * rows + 100 * columns, quantity="score")
    draw_class_map(right, columns[::2, ::2] // 30, ["oak", "<b>ash"])
    add_class_legend(figure, ["oak", "<b>ash"])
    drawn = draw([lambda: [Panel("map", "Map", figure, links=["my map.tif"])]])
    page = opened(page_of(tmp_path, *drawn))
    panel = ready(page, "map")
    assert {"10 m", "easting", "365020"} <= {*panel.locator("svg text").all_text_contents()}
    assert panel.get_by_role("link").get_attribute("href") == "./my%20map.tif"

    x, y, *_ = point_at(page, panel, "trace.type === 'heatmap'", [20, 10])
    where = "row 10, column 20 | easting 365010.3, northing 5808994.8"
    assert hover_text(panel) == f"score 12000 | {where}"
    page.mouse.down()
    page.mouse.move(x + 60, y + 50, steps=3)
    page.mouse.up()
    panel.get_by_role("button", name="Zoom out").wait_for()
    panel.locator(".xtick", has_text="365012").wait_for()
    point_at(page, panel, "trace.type === 'heatmap' && trace.xaxis === 'x2'", [45, 20])
    panel.locator(".hovertext", has_text="<b>ash").wait_for()


def test_no_row_of_a_long_ranking_is_hidden(tmp_path, opened):
    table = pd.DataFrame({"job": [f"job {k}" for k in range(60)]})
    panels = table_panel("ranking", "Ranking", table), table_panel("other", "Other", table)
    page = opened(page_of(tmp_path, *panels))
    box = page.locator(".ranking .scroll")
    assert box.evaluate("box => box.scrollHeight - box.clientHeight") == 0
    assert page.locator(".ranking tbody tr:visible").count() == 60
    page.get_by_role("button", name="Show all 60 rows").click()
    assert page.locator(".other tbody tr:visible").count() == 60


def test_look_shows_the_id_and_the_spectrum_under_the_pointer(ppx_here, opened):
    data = write_leaves()
    ran = ppx_here("look", "leaves.csv", "--trait", "nitrogen", "--out", "look.html")
    assert "The figure '" not in ran.err
    page = opened(Path("look.html").resolve())
    panel = ready(page, "trait")
    point_at(page, panel, "trace.spectra", data.y.argmax())
    assert hover_text(panel).startswith(f"sample leaf {data.y.argmax()} |")
    below = panel.locator(".spectrum")
    below.get_by_text(f"Sample leaf {data.y.argmax()},").wait_for()
    drawn = below.evaluate("plot => [...plot.data[1].y]")
    np.testing.assert_allclose(drawn, data.X[data.y.argmax()], rtol=1e-4)

    panel, (row, band) = ready(page, "spectra"), divmod(data.X.argmax(), 30)
    point_at(page, panel, "trace.line_names", [data.wavelengths[band], data.X.max()])
    assert hover_text(panel).startswith(f"leaf {row} |")
