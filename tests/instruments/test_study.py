"""The study `bands` on a built sensor, from the command line."""

from pathlib import Path

import pandas as pd

from tests.labelled_data import as_frame, leaves, spectra, two_kinds

BANDS = ["run", "bands", "--data", "leaves.csv", "--labels", "kind", "protocol.repeats=3"]
QUICK = [*BANDS, "reducer.n_bands=2,3", "figures=none"]
PLUGIN = '''
import numpy as np
import ppx

@ppx.register("instrument", "dim_infrared")
class DimInfrared(ppx.instruments.Typical):
    """A detector that is all but blind beyond 900 nm."""

    def signal_to_noise(self, centres, widths):
        return np.where(centres > 900, 1.0, self.snr)
'''


def write_leaves():
    data = two_kinds(leaves(150))
    as_frame(data, kind=data.y).to_csv("leaves.csv", index=False)


def words(ran):
    return " ".join(ran.out.split())


def test_the_answer_is_for_a_typical_sensor_with_parts_by_name(ppx_here):
    write_leaves()
    parts = {"name": ["=red", "LED 900", "LED 970", "LED 1050", "far"]}
    parts |= {"centre": [660, 900, 970, 1050, 1650], "width": [20, 30, 40, 50, 50]}
    pd.DataFrame(parts).to_csv("parts.csv", index=False)
    ran = ppx_here(*BANDS, "reducer.n_bands=1,3", "reducer.catalogue=parts.csv", "figures=sweep")
    said = words(ran)
    assert "on a typical sensor, calibrated unit by unit" in said
    assert "LED 970: 970 nm, 40 nm wide" in said
    assert "It needs a signal-to-noise ratio of" in said and "Off the shelf," in said
    assert "leaves out far" in ran.err
    (folder,) = Path("outputs/bands").iterdir()
    channels = pd.read_csv(folder / "channels.csv")
    assert list(channels["name"]) == ["LED 900", "LED 970", "LED 1050"]
    assert {"snr_needed", "centre_tolerance_nm", "gain_tolerance"} <= set(channels)
    assert (folder / "figures" / "bearing.png").exists()


def test_a_hopeless_sensor_is_told_what_it_would_take(ppx_here):
    write_leaves()
    said = words(ppx_here(*QUICK, "instrument.snr=1"))
    assert "No sensor of this kind can do the job. It would take a signal-to-noise ratio" in said
    assert "nm wide" not in said


def test_an_instrument_can_be_a_plugin(ppx_here):
    write_leaves()
    Path("dim.py").write_text(PLUGIN)
    assert ppx_here("check", "dim.py").status == 0
    ran = ppx_here(*QUICK, "--plugin", "dim.py", "instrument=dim_infrared", "--json")
    scores = [job["metrics"]["overall_accuracy"] for job in ran.json]
    assert max(scores[:2]) < 0.75 < min(scores[2:])


def test_an_impossible_setting_runs_nothing(ppx_here):
    write_leaves()
    ran = ppx_here(*QUICK, "instrument.snr=-5")
    assert ran.status == 2 and "instrument.snr must be" in ran.err
    assert not list(Path().glob("outputs/bands/*/*/result.json"))


def test_a_camera_that_does_as_well_is_recommended(ppx_here):
    data = spectra((60, 60), n_bands=121, signal=2)
    as_frame(data, kind=data.y).to_csv("leaves.csv", index=False)
    said = words(ppx_here(*QUICK, "instrument.snr=500"))
    assert "on your sensor, calibrated" in said
    assert "Before you order filters, try the Mavic 3M" in said
    assert "preprocess.sensor=mavic3m" in said


def test_an_equation_for_units_with_their_own_rules_says_so(ppx_here):
    data = leaves(90)
    as_frame(data, water=data.y).to_csv("leaves.csv", index=False)
    job = ["run", "--data", "leaves.csv", "--trait", "water", "reducer=filters", "regressor=linear"]
    job += ["instrument=typical", "protocol.repeats=2", "figures=none"]
    for calibration, is_said in (("each", True), ("shared", False)):
        said = words(ppx_here(*job, f"instrument.calibration={calibration}"))
        assert "water = " in said and ("Fit its weights again" in said) == is_said
