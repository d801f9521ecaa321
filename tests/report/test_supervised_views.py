"""The figures of groups and of wavelet coefficients show what the reducer fitted."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ppx.report.style import styled
from ppx.report.views.groups import final_groups, group_search
from ppx.report.views.selection import wavelet_coefficients
from tests.labelled_data import classify_job, spectra


def drawn(reducer, data=None):
    """The first split's reducer, and the panels of the job by name."""
    chosen = {"task": ("classify", {"refit": False}), "protocol": ("holdout", {"repeats": 3})}
    data = data or spectra((14, 14), n_bands=48)
    result = classify_job(data, reducer=reducer, **chosen).run()
    unit = data.axis.unit
    stored = {"details": result.details, "choices": {}, "content": {"data": {"unit": unit}}}
    record = SimpleNamespace(arrays=result.arrays, **stored)
    with styled():
        views = (final_groups, group_search, wavelet_coefficients)
        panels = {panel.name: panel.content for view in views for panel in view(record)}
        for content in panels.values():
            getattr(content, "draw_without_rendering", list)()
    return result.model.features.reducer, panels


def test_groups_are_drawn_where_they_lie_with_their_history():
    data = spectra((14, 14), n_bands=48)
    sppp, panels = drawn(("sppp_classic", {"group_size": 12}), data)
    table = panels["group_table"]
    assert table["member"].tolist() == sppp.members_.tolist()
    np.testing.assert_allclose(table["to_nm"], data.wavelengths[sppp.groups_[:, 1] - 1], atol=0.05)
    middles = [
        box.vertices[:4, 0].mean() for box in panels["groups"].axes[0].collections[0].get_paths()
    ]
    np.testing.assert_allclose(middles, (table["from_nm"] + table["to_nm"]) / 2, atol=0.1)
    curves, projection_map, members = panels["group_search"].axes
    np.testing.assert_array_equal(curves.lines[0].get_xydata(), sppp.index_curve_)
    assert len(projection_map.collections[0].get_paths()) == 4 + 2 * (len(table) - 4) > 4
    assert sum(bar.get_width() for bar in members.patches) == pytest.approx(100)


def test_coefficients_are_listed_in_the_files_band_numbers():
    data = spectra((14, 14), n_bands=48)
    bwcs, panels = drawn("bwcs", replace(data, bands=data.bands + 100, has_wavelengths=False))
    table = panels["coefficient_table"]
    assert "from_nm" not in table
    listed = set(zip(table["first_band"] - 100, table["last_band"] - 99, strict=True))
    assert listed >= set(map(tuple, bwcs.spans_))
    assert len(panels["wavelet_coefficients"].axes[1].collections[0].get_paths()) == len(table)


@pytest.mark.parametrize(
    ("reducer", "names"), [("best_band_pp", ["groups", "group_table"]), ("pca", [])]
)
def test_a_reducer_gets_only_the_figures_that_apply(reducer, names):
    assert list(drawn(reducer)[1]) == names
