"""Repetitions, ranges and their comparison; the recipes; and the manual's page."""

import json
import re
import shlex
from pathlib import Path

import attrs
import numpy as np
import pytest

from framework import ANGLES, Pipeline, PipelineError, Stream, init_recipe
from framework.testing import run_node
from framework_features.motion.node import RangeOfMotion
from framework_sensors.simulated_arm.node import SimulatedArm
from helpers import ROOT, read_rows

NAMES = ["elevation", "flexion", "abduction", "horizontal"]


def features(elevation, plane, rate=100, referenced=True, **settings):
    time = np.arange(len(elevation)) / rate
    parts = [elevation * part(np.radians(plane)) * (1 if referenced else np.nan) for part in (np.cos, np.sin)]
    values = np.c_[elevation, *parts, np.where(elevation > 20, plane, np.nan)]
    angles = Stream.from_arrays(ANGLES, time, values, unit="deg", channels=NAMES, rate=rate)
    found = run_node(RangeOfMotion(**settings), {"angles": angles})
    return found["repetitions"], found["summary"]


def waves(height, count=5, rate=100):
    """From 0 to `height` and back, every 4 s."""
    return height * np.sin(np.pi * np.arange(4 * count * rate + 1) / (4 * rate)) ** 2


@pytest.mark.parametrize("rate", [25, 100, 1000])
@pytest.mark.parametrize(("plane", "movement"), [(0, "flexion"), (90, "abduction"), (180, "extension")])
def test_raises_against_a_closed_form(rate, plane, movement):
    repetitions, summary = features(waves(120, rate=rate), plane, rate, thresholds=[60, 90, 150])
    assert list(repetitions["movement"]) == [movement] * 5
    assert repetitions["peak_time"] == pytest.approx(2 + 4 * np.arange(5), abs=0.1)
    assert repetitions["start"] == pytest.approx(0.2 + 4 * np.arange(5), abs=0.1)
    assert (summary["raises"], summary["sweeps"]) == (5, 0)
    assert (summary["mean_peak"], summary["elevation_max"]) == pytest.approx((120, 120), abs=0.8)
    assert summary["abduction_range" if plane == 90 else "flexion_range"] == pytest.approx(120, abs=1.5)
    times = [summary[f"time_{name}"] for name in ("measured", "above_60", "above_90", "above_150")]
    assert times == pytest.approx([20, 10, 20 / 3, 0], abs=0.25)


def test_spikes_and_small_movements_do_not_count():
    spiked = waves(80)
    spiked[[*range(395, 405), 1000]] = 175
    _, summary = features(spiked, 0)
    assert (summary["raises"], summary["elevation_max"]) == pytest.approx((5, 80), abs=0.5)
    assert features(spiked, 0, spike=0)[1]["elevation_max"] == 175
    assert features(waves(25), 0)[1]["raises"] == 0
    assert features(waves(25), 0, min_excursion=15)[1]["raises"] == 5


def test_nothing_counts_across_a_gap():
    broken = waves(100)
    broken[550:650] = np.nan
    _, summary = features(broken, 0)
    assert (summary["raises"], summary["time_measured"]) == pytest.approx((4, 19), abs=0.02)


@pytest.mark.parametrize("plane", [waves(90), 90 - waves(90)], ids=["outward", "inward"])
@pytest.mark.parametrize("referenced", [True, False])
def test_sweeps_in_either_direction(plane, referenced):
    repetitions, summary = features(np.full(len(plane), 90.0), plane, referenced=referenced)
    assert (summary["raises"], summary["sweeps"]) == (0, 5)
    assert repetitions["peak"] == pytest.approx([plane[200]] * 5, abs=0.5)
    assert summary["horizontal_range"] == pytest.approx(90, abs=0.5)
    assert np.isfinite(summary["horizontal_max"]) == referenced


def test_the_recipe_needs_no_fit_and_finds_the_simulated_exercises(cli):
    cli("init", "shoulder-rom")
    done = cli("run", "pipeline.yml", "--set", "side=right")
    assert done.exit_code == 0 and "warning" not in done.output
    assert list(read_rows("results/angles.csv")[0]) == ["time [s]", *(f"{name} [deg]" for name in NAMES)]
    movements = [row["movement"] for row in read_rows("results/repetitions.csv")]
    assert [movements.count(name) for name in ("flexion", "abduction", "sweep")] == [7, 2, 5]
    outputs = json.loads(Path("results/summary.json").read_text())["outputs"]
    assert all(channel["doc"] for output in outputs.values() for channel in output["channels"])
    assert "side is not set" in cli("run", "pipeline.yml").output


def test_the_recipe_runs_live_with_another_source(tmp_path):
    @attrs.frozen
    class Live(SimulatedArm):
        live = True

    result = Pipeline.load(init_recipe("shoulder-rom", tmp_path)).replace("arm", Live(duration=10)).run()
    assert result["range"]["raises"] == 2


def test_before_and_after(tmp_path):
    pipeline = Pipeline.load(init_recipe("shoulder-comparison", tmp_path), params={"side": "right"})
    result = pipeline.run()
    assert (result["change"]["flexion_max"], result["change"]["raises"]) == pytest.approx((50, 0), abs=1.5)
    table = result["comparison"]
    row = list(table["measure"]).index("abduction_max")
    assert [table[name][row] for name in ("before", "after", "change")] == pytest.approx([80, 130, 50], abs=2)
    with pytest.raises(PipelineError, match="only one of the summaries has 'time_above_120"):
        pipeline.replace("range_after", "range-of-motion", {"thresholds": [60, 90]}).check()


def test_the_manuals_page(cli):
    page = (ROOT / "docs/shoulder.md").read_text(encoding="utf-8")
    Path("lying.yml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0])
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    assert [cli(*shlex.split(line, comments=True)[1:]).exit_code for line in lines] == [0] * 5
    summary = json.loads(Path("results/summary.json").read_text())["summaries"]["range"]
    assert summary["abduction_max"] == pytest.approx(90, abs=3)
