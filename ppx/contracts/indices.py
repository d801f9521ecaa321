"""The contract of an index."""

import inspect
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ppx.contracts.finding import Finding, require
from ppx.contracts.trial_scene import trial_scene
from ppx.registry import Entry, make

_UNTRACEABLE = Finding(
    "note",
    "cannot be compiled by JAX, so it is slower. For speed use jax.numpy, with jnp.where in place "
    "of `if` and of masks",
)


def check_index(entry: Entry) -> Iterator[Finding]:
    supervised = bool(entry.traits.get("supervised"))
    inputs = len(inspect.signature(entry.target).parameters) - len(entry.settings)
    wanted = "the two classes (a, b)" if supervised else "one vector of scores"
    yield require(
        inputs == 1 + supervised,
        f"takes {wanted}",
        f"It must take {wanted}, then `*` and its settings; it takes {inputs} inputs. "
        "An index of (a, b) is registered with supervised=True.",
    )
    yield from (_separation if supervised else _shape)(make("index", entry.name))


def _shape(index: Any) -> Iterator[Finding]:
    rng = np.random.default_rng(0)
    cases = {
        "Gaussian": rng.normal(size=1000),
        "heavy-tailed": rng.standard_t(2, 1000),
        "two-valued": np.resize([0.0, 1.0], 1000),
        "lone-outlier": np.r_[rng.normal(size=999), 1e4],
    }
    values = {case: index(scores) for case, scores in cases.items()}
    broken = [f"{value} for {case}" for case, value in values.items() if not np.isfinite(value)]
    yield require(
        not broken,
        "returns one finite number",
        f"It returns {', '.join(broken)} scores. Guard each log, root, exp and division.",
    )
    if index.standardises and values["Gaussian"] >= max(values.values()):
        yield Finding("note", "gives Gaussian scores its top value, and pursuit seeks the largest")
    if not index.traceable:
        yield _UNTRACEABLE
        yield Finding("note", "has no gradient, so of the pursuits use pp, without refine")
    elif not index.differentiable:
        yield Finding("ok", "compiles with JAX")
        yield Finding("note", "has no usable gradient, so of the pursuits use pp, without refine")
    else:
        yield Finding("ok", "compiles with JAX and has a gradient: every pursuit can use it")
    scores, built_in = rng.normal(size=(512, 1000)), make("index", "divergence")
    own, other = (_seconds(lambda each=each: each.batch(scores)) for each in (index, built_in))  # type: ignore[misc]
    yield Finding(
        "ok",
        f"scores {len(scores) / own:,.0f} candidates of 1,000 samples a second "
        f"(divergence: {len(scores) / other:,.0f})",
    )
    features = make("reducer", "pp", n_components=2, index=index).fit_transform(trial_scene().X)
    yield require(np.isfinite(features).all(), "drives pp", "pp gives NaN with it.")


def _separation(index: Any) -> Iterator[Finding]:
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(30, 3)), rng.normal(size=(40, 3))
    near, far = index(a, b), index(a, b + 2)
    yield require(
        np.isfinite([near, far, index(a[:, :1], b[:, :1])]).all(),
        "returns one finite number",
        "It returns NaN or infinity for two ordinary classes of one or three features.",
    )
    yield require(
        far > near,
        "grows as the classes move apart",
        f"It gives {near:.3g} for like classes and {far:.3g} for far ones; more must be better.",
    )
    yield Finding("ok", "compiles with JAX") if index.traceable else _UNTRACEABLE
    if not np.isclose(index(a * 1e-3, (b + 2) * 1e-3), far, rtol=1e-3):
        yield Finding("note", "depends on the data's scale: percent and fractions will differ")
    many = np.repeat(a[None], 256, axis=0), np.repeat(b[None], 256, axis=0)
    speed = 256 / _seconds(lambda: index.many(*many))
    yield Finding("ok", f"scores {speed:,.0f} candidates of 70 samples x 3 features a second")
    scene = trial_scene()
    features = make("reducer", "sppp", index=index).fit_transform(scene.X, scene.y)
    yield require(np.isfinite(features).all(), "drives sppp", "sppp gives NaN with it.")


def _seconds(work: Callable[[], Any]) -> float:
    work()  # compiles
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
