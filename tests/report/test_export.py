"""What is read off a figure: its numbers, its chart and its SVG. And the colours in use."""

import base64
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from skimage.color import rgb2lab

from ppx.notes import collect_notes
from ppx.report import fonts
from ppx.report.class_figures import draw_confusion, untested_text
from ppx.report.drawing import draw, table_panel
from ppx.report.hints import as_guide, in_step
from ppx.report.panel import Panel
from ppx.report.style import COLOURS, DPI, log_scale, new_figure, plot_spectrum, styled


def exported(figure, folder):
    with collect_notes() as notes:
        (drawn,) = draw([lambda: [Panel("made", "Made", figure)]], folder)
    return drawn, notes


def test_series_over_the_same_places_share_a_column(tmp_path):
    figure, (lines, bars) = new_figure(1, 2)
    nm = np.r_[400:430, 500:530].astype(float)
    for name, values in (("=oak", nm / 1000), ("ash", nm / 500)):
        plot_spectrum(lines, nm, values, label=name)
    as_guide(lines.plot([400, 500], [0, 1])[0])
    in_step(lines.plot([400, 500], [1, 0])[0], 1, shown=0)
    lines.axhline(0.7, label="threshold")
    lines.set(xlabel="nm", ylabel="mean")
    bars.barh([0, 1], [3, 4], tick_label=["a", "b"])
    bars.set(xlabel="count", ylabel="kind")
    drawn, notes = exported(figure, tmp_path)
    table = pd.read_csv(tmp_path / "made.csv")
    assert list(table) == ["nm", "'=oak: mean", "ash: mean", "threshold", "kind", "count"]
    np.testing.assert_allclose(table.iloc[:, :3], np.c_[nm, nm / 1000, nm / 500], rtol=1e-6)
    assert table[["kind", "count"]].dropna().to_numpy().tolist() == [["a", 3], ["b", 4]]
    assert table["threshold"].dropna().tolist() == [0.7]

    oak, ash = drawn.chart["data"][:2]
    assert oak["x"] == ash["x"]
    values = np.frombuffer(base64.b64decode(drawn.chart["arrays"][ash["y"]["array"]]), "<f4")
    np.testing.assert_allclose(values, np.insert(nm / 500, 30, np.nan), rtol=1e-6)
    assert notes == []


def test_a_level_spans_a_logarithmic_axis(tmp_path):
    figure, (axes,) = new_figure()
    axes.axhline(2)
    log_scale(axes, "x")
    axes.set_xlim(0.01, 100)
    chart = exported(figure, tmp_path)[0].chart
    assert (chart["data"][0]["x"], chart["data"][0]["y"]) == ([0.01, 100], [2, 2])
    assert chart["layout"]["xaxis"]["range"] == [-2, 2]


def test_steps_and_markers_are_redrawn_as_they_were_drawn(tmp_path):
    figure, (axes,) = new_figure()
    for where in ("pre", "post", "mid"):
        axes.step([0, 1, 2], [0, 2, 1], where=where)
    axes.scatter([0, 1], [0, 1], s=[72**2, 36**2], marker="s", facecolor="none", edgecolor="red")
    axes.hlines([1], 0, 1, linestyle="--")
    squares, level, *steps, _ = exported(figure, tmp_path)[0].chart["data"]
    dashed, *steps = sorted([level, *steps], key=lambda trace: "shape" in trace["line"])
    assert [each["line"]["shape"] for each in steps] == ["vh", "hv", "hvh"]
    assert "px" in dashed["line"]["dash"]
    marker = squares["marker"]
    assert (marker["symbol"], marker["size"]) == ("square", [DPI, DPI / 2])  # 72 points an inch
    assert (marker["color"], marker["line"]["color"]) == ("rgba(0,0,0,0.00)", "rgba(255,0,0,1.00)")


def test_large_numbers_are_written_out_and_columns_are_named(tmp_path):
    with styled():
        figure, (axes,) = new_figure()
    axes.plot([0, 1], [12_000, 3_000_000])
    ticks = exported(figure, tmp_path)[0].chart["layout"]["yaxis"]["ticktext"]
    assert "1000000" in ticks
    assert axes.yaxis.get_offset_text().get_text() == ""
    assert list(pd.read_csv(tmp_path / "made.csv")) == ["position", "value"]
    table = table_panel("t", "T", pd.DataFrame({"a": [123456.7, 0.000012345]}))
    assert table.rows == [["123457"], ["0.000012345"]]


def test_a_chinese_name_is_drawn_in_a_font_that_has_it(tmp_path):
    def ink(name):
        figure, (axes,) = new_figure(size=(1, 1))
        axes.set_title(name)
        drawn, notes = exported(figure, tmp_path)
        return drawn.png, notes

    (pine, notes), (oak, _) = ink("松"), ink("橡")
    if notes:
        assert "Install a font" in notes[0]
        pytest.skip("This computer has no Chinese font")
    assert pine != oak  # as two boxes would be


def test_letters_that_no_font_has_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    figure, (axes,) = new_figure(size=(1, 1))
    axes.set_xticks([0], ["松"])
    (said,) = exported(figure, tmp_path)[1]
    assert "has the letters 松" in said
    assert "松" in (tmp_path / "made.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "draw_it",
    [
        lambda axes: axes.pcolormesh(np.eye(2)),
        lambda axes: axes.plot([0, 1], [0, 1], marker="1"),
        lambda axes: axes.plot([0, 1, 2], "o", markevery=2),
        lambda axes: axes.bar([0], [1], hatch="//"),
        lambda axes: axes.set_yscale("asinh"),
        lambda axes: axes.twinx(),
    ],
)
def test_what_a_chart_cannot_show_stays_a_picture(tmp_path, draw_it):
    figure, (axes,) = new_figure(size=(4, 3))
    draw_it(axes)
    drawn, notes = exported(figure, tmp_path)
    assert drawn.png
    assert drawn.chart is None
    assert "only a picture" in notes[0]


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(("inches", "width"), [(4.4, "89mm"), (5.6, "120mm"), (8.6, "183mm")])
def test_svg_has_a_column_s_width_and_real_text(tmp_path, inches, width):
    figure, (axes,) = new_figure(size=(inches, 2))
    axes.set_title("<b>a & \x07b")
    exported(figure, tmp_path)
    svg = ElementTree.parse(tmp_path / "made.svg").getroot()
    assert svg.get("width") == width
    assert "<b>a & \ufffdb" in svg.itertext()


def test_an_untested_class_has_no_row(tmp_path):
    confusion = np.array([[3, 1, 0, 0], [0, 0, 0, 0], [0, 0, 5, 0], [0, 0, 0, 0]])
    figure, (axes,) = new_figure()
    draw_confusion(axes, confusion, list("abcd"), 5)
    exported(figure, tmp_path)
    table = pd.read_csv(tmp_path / "made.csv", index_col="class")
    assert list(table) == [f"as {name} (%)" for name in "acb"]
    assert table.T.to_dict("list") == {"a": [75, 0, 25], "c": [0, 100, 0]}
    assert untested_text(confusion, list("abcd")) == " No sample was tested of b, d."


@pytest.mark.parametrize(
    "mixing",  # of linear red, green and blue, by Vienot, Brettel and Mollon (1999)
    [
        [[0.1124, 0.8876, 0], [0.1124, 0.8876, 0], [0.0040, -0.0040, 1]],
        [[0.2928, 0.7072, 0], [0.2928, 0.7072, 0], [-0.0223, 0.0223, 1]],
    ],
    ids=["protanope", "deuteranope"],
)
def test_colours_stay_apart_for_the_colour_blind(mixing):
    linear = np.array([to_rgb(shade) for shade in COLOURS]) ** 2.2
    seen = rgb2lab(np.clip(linear @ np.transpose(mixing), 0, 1) ** (1 / 2.2))
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 15
