"""ATGP and virtual dimensionality."""

import numpy as np
import pytest

import ppx
from ppx.notes import collect_notes
from ppx.stats import atgp as atgp_module


def literal_atgp(X, count, known=()):
    targets = []
    for _ in range(count):
        U = np.reshape([*known, *X[targets]], (-1, X.shape[1])).T
        projector = np.eye(X.shape[1]) - U @ np.linalg.pinv(U)
        targets.append(int(np.linalg.norm(X @ projector, axis=1).argmax()))
    return targets


def test_reference_targets(indian_pines):
    expected = [(91, 30), (135, 4), (123, 131), (1, 114), (17, 51)]
    for X in (indian_pines, indian_pines.X.reshape(145, 145, -1).astype(np.uint16)):
        assert [divmod(target, 145) for target in ppx.atgp(X, 5)] == expected


def test_atgp_matches_explicit_projectors_when_read_in_blocks(indian_pines, monkeypatch):
    monkeypatch.setattr(atgp_module, "_HELD_VALUES", 0)
    X = indian_pines.X[::20]
    assert list(ppx.atgp(X, 30)) == literal_atgp(X, 30)
    assert list(ppx.atgp(X, 5, known=X[[3, 9, 3]])) == literal_atgp(X, 5, X[[3, 9]])


def test_atgp_ends_at_the_rank():
    generator = np.random.default_rng(0)
    with collect_notes() as notes:
        targets = ppx.atgp(generator.random((50, 3)) @ generator.random((3, 9)), 7)
    assert len(targets) == 3 and "found 3 targets" in notes[0]


@pytest.mark.parametrize(("whitened", "expected"), [(False, [48, 43, 37]), (True, [26, 19, 16])])
def test_reference_dimensionalities(indian_pines, whitened, expected):
    for X in (indian_pines, np.insert(indian_pines.X * 1e-4, 5, 0.0, axis=1)):
        counts = [
            ppx.virtual_dimensionality(X, p, noise_whitened=whitened) for p in (1e-3, 1e-4, 1e-5)
        ]
        assert counts == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ppx.atgp([[1.0, np.nan]], 1), "NaN"),
        (lambda: ppx.atgp(np.eye(3), 0), "n_targets"),
        (lambda: ppx.atgp(np.eye(3), 1, known=[1, 2]), "3 bands"),
        (lambda: ppx.atgp([["a"]], 1), "numbers"),
        (lambda: ppx.virtual_dimensionality(np.eye(3), 0), "false_alarm_rate"),
        (lambda: ppx.virtual_dimensionality(np.ones(3)), "dimensions"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ppx.PpxError, match=message):
        call()
