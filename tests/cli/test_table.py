import io

import pandas as pd
import pytest
from rich.console import Console

from ppx.cli.table import print_table

ROW = {
    **{"#": "10", "job": "sppp nearest_mean", "accuracy": "89.5%", "95% interval": "88.2-90.7"},
    **{"class mean": "90.5%", "kappa": "0.788", "features": "1", "fit s": "0.05"},
    **{"total s": "0.20", "against best": "within noise"},
}


def printed(row, width):
    console = Console(file=io.StringIO(), width=width, force_terminal=True, color_system=None)
    print_table(pd.DataFrame([row]), console)
    lines = console.file.getvalue().splitlines()
    assert max(map(len, lines)) <= width
    return lines


def test_a_wide_terminal_gets_every_column():
    heading, _, row = printed(ROW, 120)
    assert heading.split() == " ".join(ROW).split()
    assert row.split() == " ".join(ROW.values()).split()


@pytest.mark.parametrize("width", [60, 80, 100])
def test_a_job_keeps_to_one_line_of_a_narrow_terminal(width):
    row = printed(ROW, width)[-1]
    assert all(ROW[key] in row for key in ("job", "accuracy", "95% interval", "against best"))


def test_a_long_name_wraps_and_loses_nothing():
    words = [f"setting_{n}=1" for n in range(8)]
    text = "\n".join(printed(ROW | {"job": " ".join(words)}, 80))
    assert all(word in text for word in [*words, "88.2-90.7", "within noise"])
