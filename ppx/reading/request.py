"""What `read` was asked for, sorted by the stage that takes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.reading.formats.frames import in_order_of
from ppx.reading.stage4_screen.screen import BandChoice
from ppx.reading.stage6_label.exclusion import Exclusion

_FLAGS = ("labels", "trait", "groups", "average")


@dataclass(frozen=True)
class Request:
    """The arguments of `read`."""

    options: dict[str, Any]
    """The settings that formats and the early stages take."""
    flags: dict[str, object]
    """What names the labels, the trait, the groups and the replicates to average."""
    exclusion: Exclusion
    classes: Sequence[str | int] | None
    keep_constant: bool
    mask: object
    window: Sequence[int] | None
    only_bands: BandChoice | None
    needed: Sequence[str] = _FLAGS
    """The flags that must name something in these data."""
    is_test: bool = False
    """Whether these are the test data, read after the training data."""

    @classmethod
    def of(
        cls,
        path: object,
        exclude: object = None,
        classes: Sequence[str | int] | None = None,
        keep_constant: bool = False,
        mask: object = None,
        window: Sequence[int] | None = None,
        only_bands: BandChoice | None = None,
        **settings: Any,
    ) -> "Request":
        options = {key: value for key, value in settings.items() if value is not None}
        flags = {flag: in_order_of(path, options.pop(flag)) for flag in _FLAGS if flag in options}
        entries = [] if exclude is None else np.ravel(np.array(exclude, object)).tolist()
        exclusion = Exclusion(tuple(dict.fromkeys(map(str, entries))))
        return cls(options, flags, exclusion, classes, keep_constant, mask, window, only_bands)

    @property
    def is_cut(self) -> bool:
        return self.mask is not None or self.window is not None

    @property
    def keeps_unlabelled(self) -> bool:
        return bool(self.options.get("keep_unlabelled"))
