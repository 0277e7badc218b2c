"""Real exports, against values that are read from them by other means."""

import gzip
import re
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

from exports import DEGREE, G
from framework import Pipeline
from framework.inspection import inspect_file
from helpers import RECIPE, outputs_of


@pytest.fixture
def folder(real_data):
    return real_data / "exports"


def stream(path, port, **settings):
    """A port's times and values, without the rows that mark gaps."""
    data = outputs_of("file", {"path": path, **settings}, port)[port].data
    return np.c_[data.time, data.values][np.isfinite(data.values).any(axis=1)]


def rising(rows):
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


@pytest.mark.parametrize("name", ["moticon-1.txt", "moticon-2.txt"])
def test_moticon(folder, name):
    x = np.genfromtxt(folder / name, delimiter="\t", encoding="utf-8")
    right, left = x[np.isfinite(x[:, 26])], x[np.isfinite(x[:, 1])]
    assert_allclose(stream(folder / name, "right"), np.c_[right[:, 0], 10 * right[:, 26:42]])
    assert_allclose(stream(folder / name, "left_imu")[:, 1:], left[:, 17:23] * ([G] * 3 + [DEGREE] * 3))
    assert_allclose(stream(folder / name, "left_force"), left[:, [0, 23]])


def test_loadsol_with_totals_alone(folder):
    x = np.loadtxt(folder / "loadsol-1.txt", skiprows=4, usecols=range(4))
    assert_allclose(stream(folder / "loadsol-1.txt", "left"), rising(x[:, :2]))
    assert_allclose(stream(folder / "loadsol-1.txt", "right"), rising(x[:, 2:]))


def test_loadsol_with_zones_and_dropouts(real_data):
    path = real_data / "plate/push-loadsol.txt"
    x = np.genfromtxt(path, skip_header=4, usecols=range(24), delimiter="\t")
    right, imu = rising(x[:, [12, 15, 14, 13, 16]]), rising(x[:, 5:12])
    right = right[right[:, 1] != -1]
    assert_allclose(stream(path, "right"), right[:, :4])
    assert_allclose(stream(path, "right_force"), right[:, [0, 4]])
    assert_allclose(stream(path, "left_imu"), imu[np.isfinite(imu[:, 1])] * [1, G, G, G, 1, 1, 1])


def test_c3d_against_its_bytes(real_data):
    data = (real_data / "plate/push-plates.c3d").read_bytes()
    points, analogs, first, last, _, _, start, per_frame = struct.unpack_from("<5Hf2H", data, 2)
    frames = np.frombuffer(data, "<f4", (last - first + 1) * (4 * points + analogs), 512 * (start - 1))
    channels = frames.reshape(last - first + 1, -1)[:, 4 * points :].reshape(-1, analogs // per_frame)
    found = stream(real_data / "plate/push-plates.c3d", "plate_2")
    assert_allclose(found[:, 1], -channels[:, 8], atol=0.01)
    assert_allclose(np.diff(found[:, 0]), 0.001)


def test_pedar_and_physionet(real_data):
    x = np.loadtxt(real_data / "pedar/walk.asc", skiprows=10)
    assert_allclose(stream(real_data / "pedar/walk.asc", "right"), x[:, [0, *range(100, 199)]])
    walk = min((real_data / "parkinson").glob("*.gz"))
    assert_allclose(stream(walk, "left"), np.loadtxt(walk)[:, :9])


def test_fscan(folder):
    path = folder / "fscan-left.asf"
    frames = re.split(r"Frame \d+", path.read_text())[1:]
    cells = np.array([re.findall(r"\d+", frame) for frame in frames], dtype=float)
    left = outputs_of("file", {"path": path, "side": "left"}, "left")["left"]
    assert_allclose(np.c_[left["time"], left.data.values], np.c_[0.032 * np.arange(len(cells)), cells])
    # The file was calibrated on 75 kg; and the midfoot bears its load on the outer side.
    assert 75 * G < (cells @ left.spec.layout.area / 1000).max() < 1.4 * 75 * G
    midfoot, x = np.array(left.spec.layout.region) == "MF", np.array(left.spec.layout.x)
    assert np.average(x[midfoot], weights=cells.sum(axis=0)[midfoot]) > x[midfoot].mean() + 5


def test_xsensor_against_the_figures_that_it_states(folder):
    text = (folder / "xsensor.csv").read_text(encoding="utf-8-sig")
    for side in ("left", "right"):
        sections = text.split(f"-{side[0].upper()}F ")[1:]
        peak, load = (
            [float(re.search(rf"{name} \(\w+\),([\d.]+)", section)[1]) for section in sections]
            for name in ("Peak Pressure", "Est. Load")
        )
        found = outputs_of("file", {"path": folder / "xsensor.csv"}, side)[side]
        assert_allclose(found.data.values.max(axis=1), np.array(peak) * 0.1333224, atol=0.01)
        assert_allclose(found.data.values @ found.spec.layout.area / 1000, load, rtol=0.005, atol=0.1)
        assert found["time"][:3].tolist() == [0, 0.013, 0.026]


def test_stappone(folder):
    x = np.loadtxt(folder / "stappone.csv", delimiter=",", skiprows=1)
    assert_allclose(stream(folder / "stappone.csv", "insole"), np.c_[(x[:, 1] - x[0, 1]) / 1000, x[:, 11:23]])
    imu = stream(folder / "stappone.csv", "imu")[:, 1:]
    assert_allclose(imu, x[:, 2:8] / ([1e3] * 3 + [1e6] * 3))
    assert np.linalg.norm(imu[:100, :3], axis=1).mean() == pytest.approx(G, rel=0.03)


def test_xsens(folder):
    path = folder / "xsens-mtw-shank.txt.gz"
    x = np.loadtxt(path, skiprows=13)  # the empty column falls away
    assert_allclose(stream(path, "imu", rate=100), np.c_[(x[:, 0] - x[0, 0]) / 100, x[:, [1, 2, 3, 7, 8, 9]]])
    assert_allclose(stream(path, "orientation", rate=100)[:, 1:], x[:, 16:20])


def test_xio(folder):
    x = rising(np.loadtxt(folder / "xio-foot.csv.gz", delimiter=",", skiprows=1))
    assert_allclose(
        stream(folder / "xio-foot.csv.gz", "imu"), np.c_[x[:, 0], x[:, 4:] * G, x[:, 1:4] * DEGREE]
    )


def test_witmotion(folder):
    frames = np.fromfile(
        folder / "witmotion-card.TXT", [("head", "u1", 2), ("xyz", "<i2", 3), ("rest", "u1", 3)]
    )
    acc, gyr = (frames["xyz"][frames["head"][:, 1] == kind] / 32768 for kind in (0x51, 0x52))
    expected = np.c_[np.arange(len(acc)) / 100, acc * 16 * G, gyr * 2000 * DEGREE]
    assert_allclose(stream(folder / "witmotion-card.TXT", "imu", rate=100), expected)


def test_sensor_logger(folder):
    acc, gyr = (
        np.loadtxt(folder / f"sensor-logger/{name}Uncalibrated.csv", delimiter=",", skiprows=1)[
            :, [1, 4, 3, 2]
        ]
        for name in ("Accelerometer", "Gyroscope")
    )
    gyr = gyr[gyr[:, 0] <= acc[-1, 0]]
    between = np.column_stack([np.interp(gyr[:, 0], acc[:, 0], axis) for axis in acc.T[1:]])
    assert_allclose(stream(folder / "sensor-logger", "imu"), np.c_[gyr[:, 0], -G * between, gyr[:, 1:]])


def test_opensim(folder):
    x = np.loadtxt(folder / "opensim-grf.mot", skiprows=7)
    assert_allclose(stream(folder / "opensim-grf.mot", "left", side={"plate_2": "left"}), x[:, [0, 8]])


def test_xdf_against_its_bytes(folder):
    result = outputs_of("file", {"path": folder / "minimal.xdf"}, "senddatac", "senddatastring")
    data = (folder / "minimal.xdf").read_bytes()
    assert all(row.astype("<i2").tobytes() in data for row in result["senddatac"].data.values)
    assert_allclose(
        result["senddatac"]["time"], 5 + np.arange(9) / 10
    )  # stamped from 5.1, with an offset of -0.1
    assert result["senddatastring"]["column_1"][1:5].tolist() == ["Hello", "World", "from", "LSL"]
    counter = stream(folder / "empty-streams.xdf", "data_stream_test_stream_0_counter")
    assert counter[:, 1].tolist() == list(range(10))


@pytest.mark.parametrize(
    ("name", "answers", "columns"),
    [
        (
            "arduino-log.csv",
            {
                "columns": "left_1, left_2, left_3, left_4, skip",
                "units": {"cells": "counts"},
                "rate": "30 Hz",
            },
            slice(4),
        ),
        (
            "esp32-insole-imu.csv.gz",
            {"units": {"cells": "counts", "acc": "g", "gyr": "deg/s"}, "side": "left"},
            slice(1, 36),
        ),
    ],
    ids=["arduino", "esp32"],
)
def test_a_makers_log_gives_strides_with_the_settings_that_inspect_asks_for(folder, name, answers, columns):
    path = folder / name
    assert [need["setting"] for need in inspect_file(path)["needs"]] == list(answers)
    assert inspect_file(path, answers)["needs"] == []
    lines = (gzip.decompress if name.endswith("gz") else bytes)(path.read_bytes()).decode().splitlines()
    x = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",")
    assert_allclose(stream(path, "left", **answers)[:, 1:], x[:, columns])
    strides = Pipeline.load(RECIPE).replace("walk", "file", {"path": path, **answers}).run()["strides"]
    steady = strides["steady"] == 1
    assert steady.sum() >= 10
    assert 0.9 < np.median(strides["stride"][steady]) < 1.8
    assert 0.5 < np.median((strides["stance"] / strides["stride"])[steady]) < 0.8
