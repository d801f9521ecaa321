"""Turn a call into the command, and leave the caller's process as it was."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppx.cli.run import SweepDisplay
from ppx.cli.terminal import attended
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.interactive.inputs import as_flags
from ppx.interactive.plugins import carried_plugins, forget_files
from ppx.interactive.study import Study
from ppx.runner.command import Command, run_command
from ppx.runner.config.isolation import own_hydra
from ppx.runner.config.request import read_request

if TYPE_CHECKING:
    from xarray import DataArray

PathLike: TypeAlias = str | os.PathLike[str]
Spectra: TypeAlias = "PathLike | pd.DataFrame | DataArray | np.ndarray | Dataset"
Marks: TypeAlias = "PathLike | pd.Series | ArrayLike"


def run(
    *words: PathLike,
    data: "Spectra | Sequence[Spectra] | None" = None,
    labels: "Marks | None" = None,
    trait: "Marks | None" = None,
    groups: "Marks | None" = None,
    mask: "Marks | None" = None,
    test: "Spectra | Sequence[Spectra] | None" = None,
    test_labels: "Marks | None" = None,
    signatures: "Spectra | None" = None,
    out: PathLike = "outputs",
    plugin: PathLike | Sequence[PathLike] = (),
    config_dir: PathLike | None = None,
    jobs: int | None = None,
    resume: bool = False,
    multirun: bool = True,
) -> Study:
    """Run a study, a sweep or a single job, as `ppx run` does, with the same files and tracking.

    Plugins that this process has registered are used as they are now. Notes and progress go to
    standard error. Do not call it from two threads at once.

    Parameters
    ----------
    *words : str or path
        The command's words: a study's name or file, then overrides such as "reducer=pca,sppp".
    data : path, DataFrame, DataArray, array or Dataset, or a list of them, optional
        Your spectra, in place of the study's data set. Several are joined.
    labels, trait : str, path, array or Series, optional
        The classes, or the number to predict: a column's title, a file, or the values. A Series
        is aligned by its index. A list of titles as `trait` is a sweep.
    groups : str, path, array or Series, optional
        The plant, site or date of each sample. No group ever straddles a split.
    mask : path or array, optional
        An image or polygons. Only the pixels inside count.
    test : as `data`, optional
        Fit on all of `data`, and score on this.
    test_labels : as `labels`, optional
        The labels or the trait of `test`, where they are not found as those of `data` are.
    signatures : path, DataFrame or Dataset, optional
        Known spectra: targets to detect, or reference endmembers.
    out : path
        The folder of the results and of `mlflow.db`.
    plugin : path or sequence of paths
        Python files of plugins.
    config_dir : path, optional
        A folder of your own variants, as `GROUP/NAME.yaml`.
    jobs : int, optional
        The number of jobs to run side by side.
    resume : bool
        Do only the jobs that an earlier, equal call left undone.
    multirun : bool
        Whether values with commas between them are swept. If false, they are refused.

    Returns
    -------
    Study
        With the `answer`, a `table` of the jobs, and the `model` that the answer names.

    Raises
    ------
    PpxError
        For a wrong call, and if no job gave a result.

    Examples
    --------
    >>> import ppx
    >>> study = ppx.run("bands", data="leaves.csv", labels="species")  # doctest: +SKIP
    >>> print(study.answer)  # doctest: +SKIP
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise PpxError(f"jobs needs a whole number from 1 up, not {jobs!r}.")
    texts = [_text(word) for word in words]
    folder = Path(out).expanduser().absolute()
    listed = [plugin] if isinstance(plugin, str | os.PathLike) else plugin
    files = [Path(path).expanduser().resolve() for path in listed]
    given: dict[str, object] = {
        "data": data,
        "labels": labels,
        "trait": trait,
        "groups": groups,
        "mask": mask,
    }
    given |= {"test": test, "test_labels": test_labels, "signatures": signatures}
    with _apart_from_the_caller(), attended() as terminal:
        flags = as_flags(given, read_request(texts, multirun).values, folder / "inputs")
        request = read_request(texts, multirun, flags)
        command = Command(
            request,
            out=folder,
            plugins=files,
            config_folder=None if config_dir is None else Path(config_dir).expanduser(),
            workers=jobs,
            resume=resume,
            carried=carried_plugins(request, files, folder / "inputs"),
        )
        forget_files(files)
        return Study.of(run_command(command, SweepDisplay(terminal)))


def _text(word: object) -> str:
    if not isinstance(word, str | os.PathLike):
        raise PpxError(
            f"ppx.run takes a study and overrides as text, and was given a {type(word).__name__}. "
            "Pass spectra as data=..., and each override by itself."
        )
    text = os.fspath(word)
    if text in ("-m", "--multirun"):
        raise PpxError("ppx.run needs no -m: values with commas between them are swept.")
    if text.startswith("-"):
        raise PpxError(f"In ppx.run, a flag such as {text} is a keyword: data=..., jobs=2.")
    return text


@contextmanager
def _apart_from_the_caller() -> Iterator[None]:
    """A single job runs in this process, and must give what it would in a fresh one."""
    with ExitStack() as stack:
        stack.callback(_drop_variables, set(os.environ))
        stack.enter_context(own_hydra())
        if jax := sys.modules.get("jax"):
            stack.enter_context(jax.enable_x64(False))
        if sklearn := sys.modules.get("sklearn"):
            stack.enter_context(sklearn.config_context(transform_output="default"))
        yield


def _drop_variables(kept: set[str]) -> None:
    """Libraries set some for themselves as they load."""
    for name in os.environ.keys() - kept:
        del os.environ[name]
