"""Files that could be read wrongly without a word, and those that look unlike any table."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exports
from exports import CELLS, COUNT, DEGREE, MOTION, TIME, lines
from framework import Pipeline
from framework.inspection import inspect_file
from framework_sensors.files import text

LOAD = np.tile([0, 124, 596, 982, 1059, 1300, 1126, 703], 5)
PEDAR = "sensor type:  y-11l-12r\ntotal time [secs]:  0.400\npressure values in  kPa\n"


@pytest.fixture
def read(tmp_path):
    return exports.reader(tmp_path)


@pytest.fixture
def inspect(tmp_path):
    def inspect(content):
        (tmp_path / "a.dat").write_text(content, encoding="utf-8")
        return inspect_file(tmp_path / "a.dat")

    return inspect


def table(header, *columns, separator=","):
    return header + "\n" + "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(("separator", "sign"), [("\t", ","), (",", ","), (";", "."), (" ", ","), (";", ",")])
@pytest.mark.parametrize("quiet", [0, 1000])
def test_thousands_are_read_wherever_they_first_come(read, monkeypatch, separator, sign, quiet):
    monkeypatch.setattr(text, "_CHUNK_CHARACTERS", 3000)
    load = np.r_[np.full(quiet, 7), LOAD]
    cells = [(f'"{n:,}"' if sign == separator else f"{n:,}").replace(",", sign) for n in load]
    found = read(
        table(f"millis{separator}left [N]", 10 * np.arange(len(load)), cells, separator=separator), "left"
    )
    assert_allclose(found["left"]["left"], load)
    assert "separator of thousands" in said(found)


@pytest.mark.parametrize(
    ("cells", "values", "words"),
    [
        (["1,234.5", "982.5", "7"], [1234.5, 982.5, 7], "separator of thousands"),
        (["1.059", "0", "2", "3"], [1.059, 0, 2, 3], ""),
        (["345.333", "345", "346"], [345.333, 345, 346], ""),
        (["523.450", "0", "-1.250"], [523.45, 0, -1.25], ""),
        (["1,059", "2,100"], [1.059, 2.1], "read as a decimal sign"),
    ],
)
def test_fractions_stay_fractions(read, cells, values, words):
    rows = table("millis\tvalue", range(9 * len(cells)), cells * 9, separator="\t")
    found = read(rows, "other")
    assert_allclose(found["other"]["value"][-len(cells) :], values)
    assert words in said(found) if words else not found.warnings


def test_every_loadsol_zone_is_a_cell_in_one_order_for_both_feet(read):
    found = read(exports.loadsol(zones=("heel", "front", "zone a", "zone b")), "left", "right")
    assert found["right"].spec.names == ("right_heel", "right_front", "right_zone_a", "right_zone_b")
    assert_allclose(found["left"].data.values, CELLS[:, :4])
    assert_allclose(found["right"].data.values, CELLS[:, 16:20])


@pytest.mark.parametrize("name", ["right_front [N]", "R_front [kPa]", "front_right [N]", "right_front"])
def test_a_load_that_is_no_cell_is_mentioned(read, name):
    found = read(table(f"time [s],right_1 [N],{name}", TIME, LOAD, LOAD), "right")
    assert "is not counted as a cell" in said(found) and ": right_2}" in said(found)


@pytest.mark.parametrize("resumed", ["START_FRAME 1\n", ""])
def test_f_scan_comments_are_no_header(read, resumed):
    comments = f"COMMENTS:\nUnits PSI\nRows 3 of trial\nFrame 2 slipped\n{resumed}UNITS"
    found = read(exports.fscan().replace("UNITS", comments).replace(" mm", " milimeters"), "insole")
    assert_allclose(found["insole"].data.values, CELLS[:, : exports.SOLE.sum()])
    assert not found.warnings


@pytest.mark.parametrize("name", ["HX S1", "HX-LF S1"])
def test_xsensor_namesakes_are_both_kept(read, name):
    content = exports.xsensor().replace("HX-LF S1", name).replace("HX-RF S1", name)
    found = read(content, "left", "right", side={"sensor_1": "left", "sensor_2": "right"})
    assert_allclose(np.c_[found["left"].data.values, found["right"].data.values], CELLS)


def test_xsensor_imu_lines_wait_for_their_units(read):
    content = exports.xsensor().replace("3\nSENSELS", '3\nIMU Ax,0.5\n"IMU Gz","90"\nSENSELS')
    assert "IMU's values state no units" in said(read(content, "other"))
    found = read(content, "right", "right_imu", units={"acc": "g", "gyr": "deg/s"})
    assert_allclose(found["right_imu"].data.values, [[exports.G / 2, np.pi / 2]] * COUNT)
    assert_allclose(found["right"].data.values, CELLS[:, 16:])


@pytest.mark.parametrize("width", [4, 0])
def test_xsensor_with_a_row_per_frame(read, width):
    own = [
        "Sensor",
        "Insole Side",
        "Rows",
        "Columns",
        "Est. Load (lbf)",
        *(f"S_{i + 1}_1" for i in range(width)),
    ]
    rows = [
        [
            *(str(i), "2026 Feb 01", f"09:00:{TIME[i]:06.3f}", "PSI", ""),
            *("HX S1", "Right", "4", "1", 10, *cells[:width]),
            *("HX S1", "Left", "4", "1", 20, *cells[4:][:width]),
        ]
        for i, cells in enumerate(CELLS)
    ]
    found = read(
        lines([["File: take"], ["Frame", "Date", "Time", "Units", "Note", *own, *own], *rows], ","), "left"
    )
    assert_allclose(found["left"].data.values, CELLS[:, 4:8] * 6.894757 if width else 88.96443, rtol=1e-6)
    assert_allclose(found["left"].data.time, TIME, atol=1e-6)


@pytest.mark.parametrize(
    ("masks", "numbers", "left"),
    [
        ("", range(1, 199), 99),
        ("3,4|5", (3, 4, 104), 2),
        ("3,4|104", (3, 4, 104), 2),
        ("3,4|5", (1, 2, 3), 2),
    ],
)
def test_pedar_columns_that_count_on_are_two_feet(read, masks, numbers, left):
    masks = masks and "left insole: " + masks.replace("|", "\nright insole: ") + "\n"
    rows = np.c_[TIME, np.tile(np.arange(len(numbers)), (COUNT, 1))]
    found = read(PEDAR + masks + lines([["time[secs]", *map(str, numbers)], *rows], "\t"), "left", "right")
    assert found["left"].data.values[0].tolist() == list(range(left))
    assert found["right"].data.values[0].tolist() == list(range(left, len(numbers)))


def test_pedar_forces(read):
    content = PEDAR + lines(
        [["time[secs]", *["force[N]", "x[mm]", "y[mm]"] * 2], *np.c_[TIME, CELLS[:, :6]]], "\t"
    )
    assert_allclose(read(content, "right", side={"insole_2_force": "right"})["right"]["right"], CELLS[:, 3])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            exports.fscan().replace("UNITS", "START_FRAME 1\nEND_FRAME 40\nUNITS"),
            r"holds 2\d of the 40 samples",
        ),
        (exports.opensim(), r"holds \d+ of the 40 samples"),
        ("# Duration: 00:00.400\n" + exports.moticon(), r"ends at 0\.\d+ s of the 0\.4 s"),
        (PEDAR + lines([["time[secs]", "1"], *np.c_[TIME, LOAD]], "\t"), r"ends at 0\.\d+ s of the 0\.4 s"),
    ],
    ids=["f-scan", "opensim", "moticon", "pedar"],
)
def test_a_file_that_is_shorter_than_it_states(inspect, content, words):
    whole = content.splitlines(keepends=True)
    assert not inspect(content)["warnings"]
    assert re.search(words, " ".join(inspect("".join(whole[: len(whole) * 6 // 10]))["warnings"]))


@pytest.mark.parametrize("first", [0, 37])
def test_the_rate_that_whole_seconds_suggest(inspect, first):
    rows = np.arange(first, 600)
    found = inspect(table("timestamp,left [N]", [f"10:00:{i // 50:02}" for i in rows], rows))
    assert found["needs"][0]["hint"].endswith("suggest 50 Hz")


@pytest.mark.parametrize("name", ["packet", "packet_id", "PacketNo", "seq_num"])
def test_a_counter_shows_lost_samples(read, name):
    kept = np.r_[90:95, 98:130]
    found = read(table(f"{name},left [N]", kept % 100, kept), "left", rate="1 Hz")["left"]
    known = np.isfinite(found["left"])
    assert_allclose(found.data.time[known], kept - 90)


def test_a_counter_is_not_given_in_seconds_while_the_rate_is_unknown(inspect):
    found = inspect(table("counter,left [N]", np.r_[5:400, 5:400], range(790)))
    assert "count falls back from 399 and" in found["error"]


def test_a_stray_contact_value_costs_one_sample(read):
    flags = np.arange(1000) // 50 % 2
    found = read(table("millis,contact", range(1000), np.where(np.arange(1000) == 700, 2, flags)), "contact")
    assert_allclose(found["contact"]["contact"], np.where(np.arange(1000) == 700, np.nan, flags))
    assert "take.dat:702: 1 row(s) have neither 0 nor 1" in said(found)


def test_movella_dot(read):
    header = ["PacketCounter", "SampleTimeFine", *(f"{s}_{a}" for s in ("Acc", "Gyr") for a in "XYZ")]
    rows = [[str(i), str((2**32 - 50_000 + 10_000 * i) % 2**32), *MOTION[i]] for i in range(COUNT)]
    imu = read("sep=,\nDeviceTag:,arm\nOutputRate:,100Hz\n\n" + lines([header, *rows], ", ", ", "), "imu")[
        "imu"
    ]
    assert_allclose(imu.data.values, MOTION * ([1] * 3 + [DEGREE] * 3))
    assert_allclose(np.diff(imu.data.time), 0.01)


@pytest.mark.parametrize(
    "form", ["FSR1:{},FSR2:{}", "FSR1: {}\tFSR2: {} ", "09:00:00.{:03} -> FSR1:{} FSR2:{}"]
)
def test_serial_plotter_lines(read, form):
    rows = [form.format(*[10 * i] * ("->" in form), i, 2 * i) for i in range(COUNT)]
    rows[9] = rows[9].replace("FSR1", "FSR3")
    found = read("Ready\n" + "\n".join(rows) + "\n", "insole", units={"cells": "counts"}, rate="100 Hz")
    values = found["insole"].data.values
    assert_allclose(values[-30:], np.arange(10, COUNT)[:, None] * [1, 2])
    assert 9 not in values[:, 0] and "take.dat:11" in said(found)


def test_the_names_of_an_mpu_6050(read):
    content = lines([["millis", "AcX", "AcY", "AcZ", "GyX", "GyY", "GyZ"], *np.c_[1000 * TIME, MOTION]], ",")
    found = read(content, "imu", units={"acc": "g", "gyr": "dps"})
    assert_allclose(found["imu"].data.values, exports.IN_G_AND_DPS)


def test_the_other_foot_is_asked_for(inspect):
    for content, port in (
        (exports.opensim(("ground_force", "l_ground_force")), "plate_1"),
        (exports.loadsol(zones=(), names=("A-L", "B-L")), "insole_2_force"),
    ):
        assert [need["value"] for need in inspect(content)["needs"]] == [{port: "FILL_IN"}]


def unix(seconds):
    return str(round(1000 * (1_769_990_390 + seconds)))  # ten seconds before 2 February 2026


def stamped(form):
    return lambda seconds: (datetime(2026, 2, 1, 23, 59, 50) + timedelta(seconds=seconds)).strftime(form)


ISO, LOCAL, UNDATED = map(stamped, ("%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %H:%M:%S.%f", "%H:%M:%S.%f"))


@pytest.mark.parametrize(
    ("files", "shift", "starts", "warns"),
    [
        ([(unix, 1.5), (unix, 0)], None, [1.5, 0], False),
        ([(unix, 0), (ISO, 11)], None, [0, 11], False),
        ([(LOCAL, 0), (LOCAL, 11), (LOCAL, 22)], None, [0, 11, 22], False),
        ([(UNDATED, 0), (UNDATED, 9)], None, [0, 9], True),
        ([(unix, 0), (unix, 13)], None, [0, 0], False),
        ([(LOCAL, 0), (LOCAL, 86_401)], None, [0, 0], False),
        ([(unix, 1.5), (unix, 0)], "-0.5 s", [-0.5, 0], False),
    ],
)
def test_files_whose_wall_clocks_overlap_share_an_origin(tmp_path, files, shift, starts, warns):
    pipeline = Pipeline()
    for i, (stamp, start) in enumerate(files):
        path = tmp_path / f"{i}.csv"
        path.write_text(table("time,left [N]", [stamp(start + n / 10) for n in range(120)], range(120)))
        pipeline.add(f"f{i}", "file", {"path": path, "shift": None if i else shift})
        pipeline.output(f"f{i}", f"f{i}.left")
    result = pipeline.run()
    for i, start in enumerate(starts):
        assert_allclose(result[f"f{i}"].data.time, start + np.arange(120) / 10, atol=1e-5)
    assert bool(result.warnings) == warns
