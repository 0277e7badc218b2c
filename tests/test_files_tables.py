"""Any table: its names, units, time and settings, and the text layer below it."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import exports
from exports import DEGREE, G
from framework import PipelineError, RunError, detect_encoding, standard_unit
from framework_sensors.files import text
from helpers import outputs_of

STEPS = np.arange(30)


@pytest.fixture
def read(tmp_path):
    return exports.reader(tmp_path)


def table(header, *columns):
    rows = zip(*(column if np.ndim(column) else [column] * 30 for column in columns), strict=True)
    return "".join(f"{line}\n" for line in filter(None, [header, *(",".join(map(str, row)) for row in rows)]))


@pytest.mark.parametrize(
    ("heading", "port", "channel", "value"),
    [
        ("Gyroscope X (deg/s)", "imu", "gyr_x", 2 * DEGREE),
        ("GyroZ(°/s)", "imu", "gyr_z", 2 * DEGREE),
        ("wy [rad/s]", "imu", "gyr_y", 2),
        ("Acc_x (m/s²)", "imu", "acc_x", 2),
        ("accel_y_g", "imu", "acc_y", 2 * G),
        ("AZ [mg]", "imu", "acc_z", 0.002 * G),
        ("Shank Acc X [g]", "shank_imu", "acc_x", 2 * G),
        ("L_gyro_x_dps", "left_imu", "gyr_x", 2 * DEGREE),
        ("加速度X(g)", "imu", "acc_x", 2 * G),
        ("L1 [N]", "left", "left_1", 2),
        ("R_FSR_03 (mV)", "right", "right_3", 0.002),
        ("pressure_7_left [psi]", "left", "left_7", 2 * 6.894757),
        ("Right Pressure 2 [mPa]", "right", "right_2", 2e-6),
        ("P12 [MPa]", "insole", "cell_12", 2000),
        ("left_heel [kPa]", "left", "left_heel", 2),
        ("Toe R [gf]", "right", "right_toe", 0.002 * G),
        ("force_left [kN]", "left_force", "left_force", 2000),
        ("Fz (N)", "force", "force", 2),
        ("Free Acc X [m/s2]", "other", "free_acc_x", 2),
        ("left_heel [mm]", "other", "left_heel", 2),
        ("weight [g]", "other", "weight", 2),
        ("R [kΩ]", "other", "r", 2000),
    ],
    ids=ascii,
)
def test_ordinary_names_and_units(read, heading, port, channel, value):
    assert_allclose(read(table(f"time [s],{heading}", STEPS / 50, 2), port)[port][channel], value, rtol=1e-6)


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("Time (s)", STEPS / 50),
        ("t/s", STEPS / 50),
        ("time_ms", STEPS * 20),
        ("TIME [uS]", STEPS * 20_000),
        ("millis", STEPS * 20),
        ("millis", (STEPS * 20 - 200) % 2**16),
        ("micros", (STEPS * 20_000 - 200_000) % 2**32),
        ("Timestamp", [f"{1_768_000_000.31 + i / 50:.2f}" for i in STEPS]),
        ("timestamp", 1_768_000_000_000 + STEPS * 20),
        ("time", 1_768_000_000_000_000_000 + STEPS * 20_000_000),
        ("time", [f"09:15:00.{20 * i:03}" for i in STEPS]),
        ("time", [f"9:15:00:{20 * i}" for i in STEPS]),
        ("time", [f"23:59:59.{80 + 2 * i}" if i < 10 else f"00:00:00.{2 * i - 20:02}" for i in STEPS]),
        ("time", [f"59:59.{80 + 2 * i}" if i < 10 else f"00:00.{2 * i - 20:02}" for i in STEPS]),
        ("time", [f"01-Feb-2026 09:15:00.{20 * i:03}" for i in STEPS]),
        ("when", [f"{np.datetime64('2026-01-31T23:59:59.800') + 20 * i}Z" for i in STEPS]),
        (
            "datetime",
            [f"2026-10-25 02:59:59.{80 + 2 * i}+02:00" for i in range(10)]
            + [f"2026-10-25 02:00:00.{2 * i:02}+01:00" for i in range(20)],
        ),
        *(
            (
                "time",
                [
                    f"01/02/2026 11:59:59.{80 + 2 * i} PM" if i < 10 else f"{day} 12:00:00.{2 * i - 20:02} AM"
                    for i in STEPS
                ],
            )
            for day in ("02/02/2026", "01/03/2026")
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else str(value[-1]),
)
def test_time_however_it_is_kept(read, heading, stamps):
    result = read(table(f"force [N],{heading}", 1, stamps), "force")
    assert_allclose(result["force"]["time"] - result["force"]["time"][0], STEPS / 50, atol=1e-9)
    assert (result["force"].spec.rate, result.warnings) == (50, ())


@pytest.mark.parametrize("wrap", [256, 1000, 2**16])
def test_a_wrapping_counter_shows_what_was_lost(read, wrap):
    numbers = np.r_[:10, 15:35]
    result = read(table("counter,force [N]", (numbers - 12) % wrap, 1), "force", rate="50 Hz")
    assert_allclose(result["force"]["time"][np.isfinite(result["force"]["force"])], numbers / 50)
    assert result.loss["source"]["force"]["missing"] == 5


@pytest.mark.parametrize(
    ("content", "given", "words"),
    [
        (table("time,force [N]", STEPS * 20, 1), {}, r"units: \{time: FILL_IN\}.*ms gives 50 Hz"),
        (table("time,force [N]", 1_500_000_000 + STEPS * 20_000, 1), {}, r"time: FILL_IN.*us gives 50 Hz"),
        (table("a,force [N]", 1, STEPS), {}, "no time column.*\n.*rate: FILL_IN"),
        (
            table("time [s],force [N]", STEPS // 10, STEPS),
            {},
            "many rows share a time[\\s\\S]*suggest 10 Hz",
        ),
        (
            table("time [s],force [N]", STEPS / 50, 1),
            {"rate": 100},
            "given as 100 Hz, but 'time' gives 50 Hz",
        ),
        (table("Acc_x,L1", 1, STEPS), {}, r"units: \{acc: FILL_IN, cells: FILL_IN\}.*\n.*rate: FILL_IN"),
        (table("", 1, 2), {"columns": ["force"]}, "has 1 names, but the table has 2"),
        (table("", 1, 2), {"columns": ["FILL_IN", "skip"]}, "replace FILL_IN"),
        (table("a,b", 1, 2), {"columns": {"c": "force"}}, "no column 'c'. The table has: a, b"),
        (table("L1,b", 1, 2), {"units": {"cels": "N"}}, "names 'cels', but no column"),
        (table("L1,b", 1, 2), {"units": {"cells": "g"}}, "'l1' cannot be in 'g'. Use kPa"),
        (table("time [s],L1 [N],L2 [N]", STEPS, 1), {}, "the header has 3 names, but the rows have 2"),
        (table("time [s],L1 [N]", STEPS, 1), {"side": "right"}, "not of the right foot"),
        (table("time [s],force [N]", STEPS / 4, ["909", "1.010"] * 15), {}, "1.010 seems to have a sep"),
        (table("time [s],force [N]", STEPS, "5 N"), {}, "'force' holds text"),
        (table("time [s],foot,force [N]", STEPS, ["L", "R"] * 15, 1), {}, "rows are not of one sensor"),
        (table("time [s],L1 [N]", STEPS, 1), {"invert": "lft"}, "no port or channel"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_what_is_open_or_contradictory_stops_with_the_setting_to_add(read, content, given, words):
    with pytest.raises(PipelineError, match=words):
        read(content, "force", **given)


def test_a_log_with_no_header_and_a_cut_first_line(read):
    content = "3,4\n" + table("", STEPS, 2 * STEPS, 7, 1000).replace("\n5,10,7,", "\n5,17,")
    given = {"columns": "cell_2, cell_1, skip, acc_z", "units": {"cells": "counts", "acc": "0.5 mg"}}
    result = read(content, "right", "imu", rate="50 Hz", side="right", **given)
    kept = np.delete(STEPS, 5)
    assert_allclose(result["right"].data.values, np.c_[2 * kept, kept])
    assert_allclose(np.diff(result["right"]["time"]), np.diff(kept) / 50)
    assert_allclose(result["imu"]["acc_z"], G / 2)
    assert ":1: skipped 2 row(s)" in result.warnings[0]


def test_settings_rename_overrule_and_invert(read):
    content = table("Stamp [s],A0 [V],A1 [V],Fz [N],contact", STEPS, 1, 2, -700, 0)
    result = read(
        content, "left", "left_force", "contact",
        columns={"stamp": "time", "A0": "left_1", 3: "left_2"}, units={"left_2": "V", "cells": "mV"},
        side={"force": "left"}, invert=["left_force", "contact"],
    )  # fmt: skip
    assert result["left"].data.values[0].tolist() == [0.001, 2]
    assert (result["left_force"]["left"][0], result["contact"]["contact"][0]) == (700, 1)


def test_a_rate_settles_coarse_or_unitless_times(read):
    for header, stamps in (("time [s]", STEPS // 10), ("time", STEPS * 100)):
        assert_allclose(
            read(table(f"{header},force [N]", stamps, STEPS), "force", rate=10)["force"]["time"], STEPS / 10
        )


def test_dropouts_are_gaps_but_a_signed_force_keeps_its_minus_one(read):
    result = read(
        table("time [s],L1 [N],force [N]", STEPS, ["5", "-1", "-", "", "5"] * 6, [-2, -1, 3] * 10),
        "left",
        "force",
    )
    assert_array_equal(result["left"]["left_1"], [5, np.nan, np.nan, np.nan, 5] * 6)
    assert result["force"]["force"].tolist() == [-2, -1, 3] * 10
    assert ":3: 6 row(s) have -1 on 'left'" in result.warnings[0]


def test_a_last_number_that_lost_digits_is_not_read(read):
    content = table("time [s],force [N]", STEPS, "712.50")
    assert len(read(content[:-1], "force")["force"]) == 30
    result = read(content[:-5], "force")
    assert result["force"]["force"].tolist() == [712.5] * 29
    assert ":31: skipped the last line, which is cut short" in result.warnings[0]


def test_a_force_that_points_down_is_pointed_out(read):
    content = table("time [s],Fz [N]", STEPS, -20 * STEPS)
    assert "add 'invert: [force]'" in read(content, "force").warnings[0]
    assert read(content, "force", invert="force").warnings == ()


def test_the_stamps_of_a_serial_monitor(read):
    content = "".join(f"12:00:01.{20 * i:03} -> {i}, 7\n" for i in STEPS)
    left = read(content, "left", columns="time, left_1 [counts], skip")["left"]
    assert_allclose(np.c_[left["time"], left["left_1"]], np.c_[STEPS / 50, STEPS])


def test_other_columns_may_share_a_name_or_have_an_index(read):
    other = read(table("time [s],Mat[1][1],Mat[1][2],Fz [N],Fz [N]", STEPS, 1, 2, 3, 4), "other")["other"]
    assert other.spec.names == ("mat[1][1]", "mat[1][2]", "fz", "fz_5")


def test_one_wild_stamp_costs_one_row(read):
    stamps = 1_768_000_000_000 + 20 * STEPS
    stamps[[0, 9]] = 500, 7_768_000_000_000
    result = read(table("time,force [N]", stamps, STEPS), "force")
    assert_allclose(result["force"]["time"], (result["force"]["force"] - 1) / 50)
    assert result["force"]["force"].tolist() == np.delete(STEPS, [0, 9]).tolist()
    assert ":11: skipped 1 row(s) whose time leaps ahead" in result.warnings[0]


def test_endless_lines_that_are_no_rows_stop_the_run(read):
    with pytest.raises(RunError, match="over 10000 lines up to here are no rows") as caught:
        read(
            table("time [s],force [N]", STEPS, 1)
            + "".join(f"{i},1\n" for i in range(30, 400))
            + "x\n" * 11_000,
            "force",
        )
    assert len(caught.value.result["force"]) == 400


def test_a_workbook_with_dates_and_a_second_sheet(tmp_path):
    import datetime

    import openpyxl

    book = openpyxl.Workbook()
    sheet, notes = book.create_sheet("walk"), book.create_sheet("notes")
    sheet.append(["Time", "L1 (kPa)", "L2\n(kPa)"])
    for i in range(30):
        sheet.append(
            [datetime.datetime(2026, 2, 1, 9) + datetime.timedelta(seconds=i / 50), i, 1 if i != 3 else None]
        )
    notes.append(["barefoot"])
    book.save(tmp_path / "a.xlsx")
    result = outputs_of("file", {"path": tmp_path / "a.xlsx"}, "left")
    assert_allclose(np.c_[result["left"]["time"], result["left"]["left_1"]], np.c_[STEPS / 50, STEPS])
    assert np.isnan(result["left"]["left_2"][3])
    assert "not notes" in result.warnings[0]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        *(
            (words, "cp932")
            for words in ("時間,左1,右1", "右", "# 歩行データ", "gyr_x (°/s)", "path: 被験者A.csv")
        ),
        *(
            (words, "gbk")
            for words in ("时间,左1,右1", "左", "# 步态数据", "gyr_x (°/s)", "path: 受试者A.csv")
        ),
        *(
            (words, "cp1252")
            for words in (
                "Müller",
                "GRÖßE",
                "AÇÃO",
                "it\u2019s",
                "“Walk” one",
                "N/cm²]",
                "µs",
                "°C",
                "Été à Noël",
                "± 5",
            )
        ),
    ],
    ids=ascii,
)
def test_legacy_code_pages_are_told_apart(words, encoding):
    assert detect_encoding(f"{words}\n0,1\n".encode(encoding)) == encoding


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "utf-16"])
def test_columns_can_be_named_in_any_code_page(read, encoding):
    content = table("time [s],左1 [N],足底 [N]", STEPS, 1, 2).encode(encoding)
    assert read(content, "left", columns={"足底": "left_2"})["left"].data.values[0].tolist() == [1, 2]


def test_only_a_unit_written_in_its_own_case_is_milli():
    assert [standard_unit(unit)[1] for unit in ("mPa", "MPa", "MPA", "mpa")] == [1e-6, 1e3, 1e3, 1e3]
    assert [standard_unit(unit) for unit in ("MΩ", "m\N{OHM SIGN}")] == [("ohm", 1e6), ("ohm", 1e-3)]


@st.composite
def savings(draw):
    """A table of known values, and its bytes as some program might save it."""
    width, count = draw(st.integers(1, 4)), draw(st.integers(4, 25))
    values = (
        np.array(draw(st.lists(st.integers(0, 10**6), min_size=width * count, max_size=width * count))) / 100
    )
    separator, decimal = draw(st.sampled_from([",.", "\t.", "\t,", ";.", ";,", " .", " ,", "|."]))
    names, units = ["time", *(f"L{i + 1}" for i in range(width))], ["s", *["kPa"] * width]
    header = draw(
        st.sampled_from(
            [
                [[f"{name} [{unit}]" for name, unit in zip(names, units, strict=True)]],
                [names, units],
                [names, [f"({unit})" for unit in units]],
                [["# time_s", *(f"{name}(kPa)" for name in names[1:])]],
            ]
        )
    )
    rows = [
        [f"{v:.2f}".replace(".", decimal) for v in (i / 50, *row)]
        for i, row in enumerate(values.reshape(count, -1))
    ]
    padding = separator * draw(st.integers(0, 3))
    lines = [separator.join(row) + padding for row in header + rows]
    for at in draw(st.lists(st.integers(0, len(lines)), max_size=3)):
        lines.insert(at, draw(st.sampled_from(["", separator * width, "# a remark, 12", "// 3;4"])))
    titles = ["Walk 3 of Mr A", f"Rate{separator}50", f"Date{separator}2026-02-01", "Trial 12"]
    lines[:0] = [f"sep={separator}"] * draw(st.booleans()) + draw(
        st.lists(st.sampled_from(titles), max_size=2)
    )
    end = draw(st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]))
    content = draw(st.sampled_from([str, str.upper, str.lower]))(
        end.join(lines) + end * draw(st.integers(0, 2))
    )
    data = content.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))
    return values.reshape(count, -1), gzip.compress(data) if draw(st.booleans()) else data


@settings(max_examples=120)
@given(savings(), st.sampled_from([1, 7, 50, 10**6]))
def test_any_mixture_of_quirks_reads_like_the_clean_file(tmp_path_factory, saving, chunk):
    values, data = saving
    path = tmp_path_factory.getbasetemp() / "quirks.txt"
    path.write_bytes(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_CHUNK_CHARACTERS", chunk)
        result = outputs_of("file", {"path": path}, "left")
    assert_allclose(result["left"].data.values, values)
    assert_allclose(result["left"]["time"], np.arange(len(values)) / 50)
    assert result.warnings == ()


FAULTS = {
    "word": "reset",
    "short": "{t}",
    "long": "{t},1,2,3",
    "repeat": "{before},9,9",
    "back": "0,9,9",
    "error": "#REF!,1,1",
}


@given(
    st.dictionaries(st.integers(3, 59), st.sampled_from(list(FAULTS)), max_size=6),
    st.sampled_from([5, 90, 10**6]),
)
def test_every_bad_row_is_counted_and_no_good_one_is_lost(tmp_path_factory, faults, chunk):
    lines, first = ["time [s],L1 [N],L2 [N]"], {}
    for i in range(60):
        if i in faults:
            lines.append(FAULTS[faults[i]].format(t=i, before=i - 1))
            first.setdefault(faults[i] in ("repeat", "back"), []).append(len(lines))
        lines.append(f"{i},{i},1")
    path = tmp_path_factory.getbasetemp() / "faults.txt"
    path.write_text("\n".join(lines) + "\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_CHUNK_CHARACTERS", chunk)
        result = outputs_of("file", {"path": path}, "left")
    assert result["left"]["left_1"].tolist() == list(range(60))
    assert len(result.warnings) == len(first)
    for at in first.values():
        assert any(f":{at[0]}: skipped {len(at)} row(s)" in warning for warning in result.warnings)
