import json
import re
import shlex
import subprocess
import sys

import numpy as np

from ppx.cli.main import main
from tests.reading.samples import SPECTRA, WAVELENGTHS, cube, table_rows, write_envi, write_rows


def test_a_scene_is_described_with_what_was_dropped(tmp_path, capsys):
    values = cube()
    values[0, 0], values[..., 2] = -7, 1
    header = write_envi(tmp_path, values, wavelength=np.arange(4, 10) / 10, byte_order=None)
    truth = write_envi(tmp_path, np.uint8(np.indices((4, 5, 1))[0] % 3), data="gt.img")
    assert main(["info", str(header), "dataset.fill=-7", "--labels", str(truth), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["scene_shape"], facts["n_samples_left_out"]) == ([4, 5], 1)
    assert (facts["dropped_bands"], facts["wavelengths"]) == ([2], [400, 500, 700, 800, 900])
    assert facts["classes"] == {"1": 5, "2": 5}
    assert "little-endian" in facts["notes"][0]
    assert facts["next"].endswith("dataset.fill=-7")


def test_the_next_command_has_the_likeliest_labels_and_quotes_its_path(tmp_path, capsys):
    path = write_rows(tmp_path / "my leaves, [1] $x.csv", table_rows())
    assert main(["info", str(path)]) == 0
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert command == ["ppx", "run", "quickstart", "--data", str(path), "--labels", "species"]


def test_class_names_stay_text(tmp_path, capsys):
    names = ["=1+1", "<script>", "${oc.env:HOME}", "a/b", "$x$", "Föhre", "[red]x", "\x1b[2J"]
    rows = table_rows()
    for row, name in zip(rows[1:], names, strict=True):
        row[1] = name
    assert main(["info", str(write_rows(tmp_path / "a.csv", rows)), "--labels", "species"]) == 0
    shown = capsys.readouterr().out
    assert all(f"1  {name}\n" in shown for name in names[:-1])
    assert "\x1b" not in shown


def test_an_unreadable_file_gets_one_line(tmp_path, capsys):
    assert main(["info", str(write_envi(tmp_path, cube(), lines=9))]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_info_on_a_table_loads_no_slow_library(tmp_path):
    path = write_rows(tmp_path / "a.csv", table_rows())
    script = f"import sys, ppx.cli.main as m; m.main(['info', {str(path)!r}]); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    modules = set(output.decode().splitlines()[-1].split())
    assert "numpy" in modules
    assert not modules & {"jax", "sklearn", "scipy", "pandas", "rasterio", "h5py", "mlflow"}


def test_a_wild_value_is_named_and_the_advice_leaves_it_out(ppx_here, tmp_path):
    rows = [[88 + k / 10, *SPECTRA[k % 8]] for k in range(12)]
    rows[3][0] = 883
    write_rows(tmp_path / "a.csv", [["octane", *WAVELENGTHS], *rows])
    said = ppx_here("info", "a.csv", "--trait", "octane").out
    assert "Sample 4 has octane 883" in said
    advice = shlex.split(re.search("out with (.*)", said)[1])
    facts = ppx_here("info", "a.csv", "--trait", "octane", "--json", *advice).json
    assert (facts["n_samples"], facts["wild_values"]) == (11, [])
