"""Real recordings: Hausdorff's Gait in Parkinson's Disease (PhysioNet), and Telfer and Li's Pedar walk."""

import numpy as np
import pytest

from framework import Pipeline
from helpers import RECIPE, read_rows


def period(load, rate=100):
    """The stride time by autocorrelation, which uses no threshold at all."""
    centred = load - load.mean()
    power = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * len(load))) ** 2)
    return (70 + power[70:190].argmax()) / rate


def run(path):
    return (
        Pipeline.load(RECIPE, {"recording": path})
        .output("left", "walk.left")
        .output("right", "walk.right")
        .run()
    )


def test_every_parkinson_walk_gives_a_sound_stride_table(real_data):
    people = read_rows(real_data / "parkinson/cohort.csv")
    variability = {"0": [], "1": []}
    for person in people:
        path = real_data / "parkinson" / person["recording"]
        result, raw = run(path), np.loadtxt(path)
        np.testing.assert_array_equal(result["right"].data.values, raw[:, 9:17])
        strides, gait = result["strides"], result["gait"]
        assert gait["stride"] == pytest.approx(period(raw[:, 17]), rel=0.05), path.name
        assert strides["stance"] + strides["swing"] == pytest.approx(strides["stride"])
        for side in ("left", "right"):
            assert strides["stride"][strides["side"] == side].sum() > raw[-1, 0] - 8, path.name
            assert 0.5 < gait[f"{side}_contact_ratio"] < 0.8, path.name
        assert gait["left_step"] + gait["right_step"] == pytest.approx(gait["stride"], rel=0.02), path.name
        variability[person["parkinson"]].append(gait["left_swing_cv"])
        assert person["parkinson"] == "1" or not len(result["episodes"]), path.name
    assert np.median(variability["1"]) > np.median(variability["0"])


def test_the_pedar_walk_whose_left_foot_never_reads_zero(real_data):
    path = real_data / "pedar/walk.asc"
    result, raw = run(path), np.loadtxt(path, skiprows=10)
    np.testing.assert_array_equal(np.c_[result["left"].data.values, result["right"].data.values], raw[:, 1:])
    assert result["gait"]["stride"] == pytest.approx(period(raw[350:, 1:100].sum(axis=1)), abs=0.02)
    assert result["gait"]["strides"] == 16
