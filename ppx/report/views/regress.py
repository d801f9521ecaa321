"""The figures of one `regress` job."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ppx.report.band_figures import label_spectrum
from ppx.report.class_figures import sample_column, shortened
from ppx.report.hints import as_guide, tell_points
from ppx.report.images import draw_scene, scene_figure
from ppx.report.panel import Panel, job_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import INK, PALE, colour, legend_above, new_figure, plot_spectrum
from ppx.tasks.base.supervised.facts import ChannelFacts, TraitFacts
from ppx.tasks.regress.facts import CalibrationFacts
from ppx.verdicts.record import Record

_ERRORS = {"calibration": "RMSEC", "cross-validation": "RMSECV", "prediction": "RMSEP"}
_HEADINGS = {
    "rmse": "RMSE",
    "sep": "SEP",
    "r2": "R²",
    "rpd": "RPD",
    "latent_variables": "latent variables",
}


@job_view("regress")
def predicted_and_measured(record: Record) -> Iterator[Panel]:
    facts, metrics = record.facts(TraitFacts), record.metrics
    measured, predicted = record.arrays["measured"], record.arrays["predicted"]
    name = shortened(facts.trait, 30)
    figure, (left, right) = new_figure(1, 2, (8.6, 3.8), width_ratios=(1, 1.2))
    ends = [min(measured.min(), predicted.min()), max(measured.max(), predicted.max())]
    as_guide(left.plot(ends, ends, color=INK, linewidth=0.8, label="1:1")[0])
    _draw_samples(left, measured, predicted, record)
    left.set(xlabel=f"measured {name}", ylabel=f"predicted {name}")
    legend_above(left)
    as_guide(right.axhline(0, color=INK, linewidth=0.8))
    if "intervals" in record.arrays:
        along, low, high = record.arrays["intervals"].T
        right.fill_between(along, along - high, along - low, color=PALE, alpha=0.2, linewidth=0)
    _draw_samples(right, predicted, predicted - measured, record)
    right.set(xlabel=f"predicted {name}", ylabel="predicted less measured")
    caption = (
        f"Each sample's mean prediction when it was held out. RMSE {metrics['rmse']:.3g}, "
        f"bias {metrics['bias']:.2g}, R squared {metrics['r2']:.3f}. Grey is the 90% interval."
    )
    if np.isfinite(metrics["coverage"]):
        caption += f" Such intervals held {metrics['coverage']:.0%} of the test samples."
    title = "Predicted against measured, and the residuals"
    yield Panel("predictions", title, figure, caption, links=["predictions.csv"])


@job_view("regress")
def calibration_statistics(record: Record) -> Iterator[Panel]:
    if not record.has(CalibrationFacts):
        return
    table = pd.DataFrame(record.facts(CalibrationFacts).statistics).dropna(axis=1, how="all")
    table["set"] = [f"{name} ({_ERRORS[name]})" for name in table["set"]]
    for key in table.columns.intersection(["rmse", "sep", "bias", "slope", "r2", "rpd"]):
        table[key] = [float(f"{value:.3g}") for value in table[key].astype(float)]
    caption = (
        "Calibration is the fit to the training samples themselves, and flatters the model. Bias "
        "is the mean of predicted less measured, SEP the standard deviation about it, and RPD the "
        "trait's standard deviation over the SEP."
    )
    shown = table.rename(columns=_HEADINGS)
    yield Panel("statistics", "The calibration's errors", shown, caption, links=["statistics.csv"])


@job_view("regress")
def suspects(record: Record) -> Iterator[Panel]:
    if rows := record.facts(TraitFacts).suspects:
        caption = (
            "They lie over four robust deviations from their prediction. Where the spectrum is "
            "ordinary, check the measured value first. They are still in the score; "
            "dataset.exclude leaves them out."
        )
        title = "Samples whose measured value looks wrong"
        yield Panel("suspects", title, pd.DataFrame(rows), caption)


@job_view("regress")
def weights(record: Record) -> Iterator[Panel]:
    titles = {"coefficients": "weight", "vip": "VIP", "sensitivity": "slope"}
    shown = [key for key in titles if key in record.arrays]
    if not shown or record.has(ChannelFacts):
        return
    figure, all_axes = new_figure(len(shown), 1, (8.6, 1.2 + 1.3 * len(shown)), sharex=True)
    for axes, key in zip(all_axes, shown, strict=True):
        axes.axhline(1 if key == "vip" else 0, color=PALE, linewidth=0.8)
        plot_spectrum(
            axes, SpectralAxis.of(record).positions, record.arrays[key], label=titles[key]
        )
        axes.set_ylabel(titles[key])
    label_spectrum(all_axes[-1], record)
    yield Panel("weights", "Weights by wavelength", figure, _weights_caption(record, shown))


def _weights_caption(record: Record, shown: list[str]) -> str:
    moved = "prediction"
    if "coefficients" in shown and record.has(CalibrationFacts):
        scale = record.facts(CalibrationFacts).trait_scale
        moved = {"log": "predicted logarithm", "root": "predicted square root"}.get(scale, moved)
    caption = f"How far the saved model's {moved} moves for one unit of each band"
    if steps := [step["name"] for step in record.config["preprocess"]]:
        caption += f" after the preprocessing ({', '.join(steps)}), and not as it was measured"
    caption += ", near a typical spectrum." if "sensitivity" in shown else "."
    if "vip" in shown:
        caption += " A VIP above 1 marks a band of more than average importance."
    return caption


@job_view("regress")
def error_by_components(record: Record) -> Iterator[Panel]:
    counts, errors = record.curve("rmse_by_components")
    if len(counts) < 2:
        return
    figure, (axes,) = new_figure(size=(4.4, 2.8))
    axes.plot(counts, errors, ".-", label="RMSE")
    as_guide(axes.plot(counts[errors.argmin()], errors.min(), "o", c=INK, mfc="none", ms=10)[0])
    axes.set(xlabel="latent variables", ylabel="cross-validated RMSE", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    caption = "Five folds within the saved model's training samples. The ring is what it took."
    yield Panel("components", "Error against the number of latent variables", figure, caption)


@job_view("regress")
def trait_map(record: Record) -> Iterator[Panel]:
    if "trait_map" not in record.arrays:
        return
    values = record.arrays["trait_map"]
    name = shortened(record.facts(TraitFacts).trait, 30)
    figure, (axes,) = scene_figure(values.shape, 1, width=5.5, grid=SceneGrid.of(record))
    low, high = np.nanquantile(values, [0.01, 0.99])
    image = draw_scene(axes, values, quantity=name, cmap="viridis", vmin=low, vmax=high)
    figure.colorbar(image, label=name, shrink=0.8)
    caption = "Every pixel as the saved model predicts it. The colours span 98% of the values."
    yield Panel("trait_map", "The predicted map", figure, caption, links=["trait.tif"])


def _draw_samples(axes: Axes, x: np.ndarray, y: np.ndarray, record: Record) -> None:
    arrays, is_suspect = record.arrays, record.arrays["is_suspect"]
    dots: dict[str, Any] = {"markersize": 3.5, "alpha": 0.6, "markeredgewidth": 0}
    as_guide(axes.plot(x[~is_suspect], y[~is_suspect], "o", label="samples", **dots)[0])
    if is_suspect.any():
        crosses = axes.plot(x[is_suspect], y[is_suspect], "x", c=colour(3), label="looks wrong")
        as_guide(crosses[0])
    numbers = {
        **sample_column(record, "sample_ids"),
        "measured": arrays["measured"],
        "predicted": arrays["predicted"],
        "residual": arrays["predicted"] - arrays["measured"],
    }
    tell_points(axes, x, y, numbers)
