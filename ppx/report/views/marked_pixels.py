"""The pixels that a job's scene pictures ring."""

from collections.abc import Mapping

import numpy as np

from ppx.verdicts.record import Record


def marked_pixel(record: Record, table: Mapping[str, list], k: int) -> tuple[int, int]:
    """The picture's row and column for row `k` of `table`, which counts each scene's own rows.

    ppx 0.2 stored only the table, in the picture's rows.
    """
    if "marked_pixels" in record.arrays:
        row, column = np.asarray(record.arrays["marked_pixels"][k]).tolist()
        return row, column
    return table["row"][k], table["column"][k]


def pixel_name(table: Mapping[str, list], k: int) -> str:
    """Such as "row 3, column 40", with the scene's name where there are several."""
    scene = f" of {table['scene'][k]}" if "scene" in table else ""
    return f"row {table['row'][k]}, column {table['column'][k]}{scene}"
