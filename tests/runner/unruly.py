"""Plugins that log their calls and misbehave on request."""

import ctypes
import hashlib
import os
import signal
import time
from pathlib import Path

import numpy as np

import ppx


def log(what, samples=None):
    """The last fit of a job, on all samples, does not count."""
    if getattr(samples, "n_samples", None) == 80 or np.shape(samples)[:1] == (80,):
        return
    with Path(os.environ.get("CALLS", os.devnull)).open("a") as file:
        file.write(f"{what} {os.getpid()}\n")


@ppx.register("dataset")
def blobs(*, names: tuple[str, ...] = ("a", "b")):
    """Two overlapping classes."""
    log("load")
    print("a plugin that prints")
    shift = float(os.environ.get("SHIFT", 0))
    X = np.random.default_rng(0).normal(size=(80, 8)) + shift
    X[40:] += 0.7
    return ppx.Dataset.from_array(X, np.repeat(names, 40), name="blobs")


@ppx.register("reducer")
class logged_pca(ppx.reducers.PCA):
    """PCA."""

    def fit(self, X, y=None):
        log("reduce", X)
        return super().fit(X, y)


@ppx.register("classifier")
class unruly(ppx.classifiers.NearestMean):
    """Nearest mean, which does as `mode` says until a file called `calm` exists."""

    def __init__(self, mode: str = "fine"):
        super().__init__()
        self.mode = mode

    def fit(self, X, y=None):
        log(self.mode, X)
        if not Path("calm").exists():
            if self.mode == "raise":
                raise RuntimeError("out of luck")
            if self.mode == "die":
                os.kill(os.getpid(), signal.SIGKILL)
            if self.mode == "crash":
                ctypes.string_at(0)
            if self.mode == "compute":  # deaf to Ctrl-C, as a long call into BLAS is
                hashlib.pbkdf2_hmac("sha256", b"", b"", 2_000_000_000)
            if self.mode == "hang":
                time.sleep(600)
        return super().fit(X, y)
