"""Where ppx finds its configs and studies, and keeps its caches."""

import os
from pathlib import Path

from ppx.registry.declarations import PACKAGE


def packaged(folder: str) -> Path:
    """`conf` or `experiments`: inside the package when installed, beside it in a checkout."""
    inside = PACKAGE / folder
    return inside if inside.is_dir() else PACKAGE.parent / folder


def studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(packaged("experiments").glob("*.yaml"))}


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ppx"
