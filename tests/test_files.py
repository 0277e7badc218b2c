import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exports
from framework import CONTACT, FORCE, IMU, INSOLE, RAW, Pipeline, PipelineError, RunError, write_csv
from framework_sensors.files import text
from helpers import outputs_of

TIME = np.arange(40) / 100
CELLS = np.random.default_rng(1).integers(0, 4000, (40, 198)) / 8


def rows(values, separator, end=""):
    return "".join(
        separator.join(f"{v:.3f}" for v in row) + end + "\n" for row in np.column_stack((TIME, values))
    )


def pedar(left=99, right=99, unit="kPa"):
    numbers = [[str(n + 1) for n in range(count)] for count in (left, right)]
    return (
        "file name:  trial.sol\tdate/time  01.02.26 09.00\n"
        "sensor type:  w-1-2\n"
        "total time [secs]:  0.400\tscanning rate [Hz]:   100\n"
        f"pressure values in  {unit}\n\nmask definition: \n"
        f"left insole: {','.join(numbers[0])}\nright insole: {','.join(numbers[1])}\n\n"
        + "\t".join(["time[secs]", *numbers[0], *numbers[1]])
        + "\t\n"
        + rows(CELLS[:, : left + right], "\t", "\t")
    )


LAYOUTS = {
    "csv": ("time [s],left_1 [kPa],left_2 [kPa]\n" + rows(CELLS[:, :2], ","), ",", 2),
    "physionet": (rows(np.c_[CELLS[:, :16], CELLS[:, :8].sum(1), CELLS[:, 8:16].sum(1)], "\t"), "\t", 8),
    "pedar": (pedar(), "\t", 99),
}
SAVED_AS = {
    "clean": lambda t, s: t.encode(),
    "gzip": lambda t, s: gzip.compress(t.encode()),
    "bom": lambda t, s: t.encode("utf-8-sig"),
    "utf-16": lambda t, s: t.encode("utf-16"),
    "utf-16 without a mark": lambda t, s: t.encode("utf-16-le"),
    "windows-1252 title": lambda t, s: f"Müller, 3 Versuche\n{t}".encode("cp1252"),
    "shift-jis comment": lambda t, s: f"# 歩行\n{t}".encode("shift_jis"),
    "crlf": lambda t, s: t.replace("\n", "\r\n").encode(),
    "cr": lambda t, s: t.replace("\n", "\r").encode(),
    "blank rows": lambda t, s: t.replace("\n", f"\n\n{s * 3}\n").encode(),
    "no last line end": lambda t, s: t.rstrip("\n").encode(),
    "upper case": lambda t, s: t.upper().encode(),
    "commas": lambda t, s: t.replace(s, ",").encode(),
    "spaces": lambda t, s: t.replace(s, "  ").encode(),
    "semicolons and decimal commas": lambda t, s: t.replace(s, ";").replace(".", ",").encode(),
    "tabs and decimal commas": lambda t, s: t.replace(s, "\t").replace(".", ",").encode(),
    "padding": lambda t, s: t.replace("\n", f"{s * 2}\n").encode(),
    "quotes": lambda t, s: "\n".join(s.join(f'"{c}"' for c in r.split(s)) for r in t.splitlines()).encode(),
}


@pytest.fixture
def read(tmp_path):
    return exports.reader(tmp_path)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("saving", SAVED_AS)
def test_each_format_reads_the_same_however_it_was_saved(read, layout, saving):
    content, separator, cells = LAYOUTS[layout]
    result = read(SAVED_AS[saving](content, separator), "left")
    left = result["left"]
    np.testing.assert_allclose(left.data.values, CELLS[:, :cells])
    np.testing.assert_allclose(left["time"], TIME)
    assert (left.spec.kind, left.spec.rate, left.spec.side, result.warnings) == (INSOLE, 100, "left", ())


def test_the_right_foot_follows_the_left(read):
    np.testing.assert_allclose(read(LAYOUTS["physionet"][0], "right")["right"].data.values, CELLS[:, 8:16])
    np.testing.assert_allclose(read(pedar(), "right")["right"].data.values, CELLS[:, 99:])


def test_pedar_takes_its_side_and_unit_from_the_header(read):
    right = read(pedar(left=0, unit="N/cm2"), "right")["right"]
    np.testing.assert_allclose(right.data.values, 10 * CELLS[:, :99])
    with pytest.raises(PipelineError, match="no output 'left'"):
        read(pedar(left=0), "left")


def test_columns_become_typed_ports_in_standard_units(read):
    header = "Gyr_Y (deg/s),acc_x [g],time [ms],contact,"
    header += "left_2 [counts],left_1 [counts],right [kgf],note,knee [rad]\n"
    result = read(
        header + "180,1,0,1,2,1,1,go,1\n180,1,20,0,2,1,1,stop,1\n", "imu", "contact", "left", "right", "other"
    )
    kinds = [result[port].spec.kind for port in ("imu", "contact", "left", "right")]
    assert kinds == [IMU, CONTACT, RAW, FORCE]
    assert result["imu"].data.values[0] == pytest.approx([9.80665, np.pi])
    assert result["left"].data.values[0].tolist() == [1, 2]
    assert (result["right"]["right"][0], result["other"]["knee"][0]) == pytest.approx((9.80665, 57.29578))
    assert result["imu"].spec.rate == 50
    assert "text: note" in result.warnings[0]


def test_a_wall_clock_starts_at_zero(read):
    found = read("time [ms],force [N]\n1768000000010,1\n1768000000020,1\n", "force")["force"]
    assert found["time"].tolist() == [0, 0.01]


@pytest.mark.parametrize("sensor", ["fsr-insole", "pedar", "force-plate", "heel-switch"])
def test_what_is_written_reads_back(tmp_path, sensor):
    made = outputs_of("simulated-walk", {"sensor": sensor, "duration": "3 s"}, "left", "right")
    write_csv(tmp_path / "a.csv", [made["left"], made["right"]])
    back = outputs_of("file", {"path": tmp_path / "a.csv"}, "right")["right"]
    assert (back.spec.kind, back.spec.channels) == (made["right"].spec.kind, made["right"].spec.channels)
    np.testing.assert_allclose(back.data.values, made["right"].data.values, rtol=1e-9)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (gzip.compress(b"\n\n", mtime=0), "is empty"),
        (b"PK\x03\x04\x00\x00\x08\x00" + bytes(range(256)), "not a text file"),
        ("time [s],contact\n0,255\n1,0\n", "a contact is 0 or 1"),
        ("hello\nworld\n", "none of the known formats"),
        (rows(CELLS[:, :18], "\t"), r"no header row[\s\S]*columns: \[time, FILL_IN"),
        ("time [s],left_1 [kPa]\n", "take.dat:2: expected rows"),
        ("time,left_1 [kPa]\n0,1\n1,1\n", r"'time' has no unit[\s\S]*units: {time: FILL_IN}.*s gives 1 Hz"),
        ("time [s],left_1\n0,1\n1,1\n", r"'left_1' has no unit[\s\S]*units: {cells: FILL_IN}"),
        ("time [s],left\n0,1\n1,1\n", r"units: {force: FILL_IN}.*left_contact"),
        ("time [s],acc_x [N]\n0,1\n1,1\n", "cannot be in 'N'"),
        ("time [s],left_1 [N],left_2 [kPa]\n0,1,1\n1,1,1\n", "Use one unit"),
        ("time [s],left_1 [N],left_1 [N]\n0,1,1\n1,1,1\n", "two channels are named"),
        ("time [us],left [N]\n0,1\n1,1\n", "the limit is 100000 Hz"),
        ("time [s]," + ",".join(f"left_{i} [N]" for i in range(5000)) + "\n0,1\n", "the limit is 4096"),
        ("x" * 300_000, "take.dat:1: the line is over"),
        (pedar(unit="furlongs"), "no known unit of pressure"),
        (pedar(right=9).replace("left insole", "insole"), "cannot tell which foot"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_cannot_be_known_is_refused_before_the_run(read, content, words):
    with pytest.raises(PipelineError, match=words):
        read(content, "left")


def test_faults_in_rows_are_reported_with_their_line(read):
    result = read(
        "time [s],left_1 [N],left_2 [N]\n0,1,1\n0.01,,1\n0.02,oops,1\n0.02,9,9\n"
        "reset\n0.03,1,1,7\n0.04,1,1\n0.05,1",
        "left",
    )
    np.testing.assert_array_equal(result["left"]["left_1"], [1, np.nan, np.nan, 1])
    said = "\n".join(result.warnings)
    assert ":4: 1 row(s) hold a cell that is not a number" in said
    assert ":5: skipped 1 row(s) whose time repeats" in said
    assert ":6: skipped 2 row(s) with the wrong number of cells" in said
    assert ":9: skipped the last line, which is cut short" in said


def test_max_gap_sets_what_counts_as_a_gap(read):
    content = "time [s],left [N]\n0,1\n0.01,1\n0.02,1\n0.06,1\n"
    assert read(content, "left").loss["source"]["left"]["gaps"] == 1
    assert read(content, "left", max_gap="50 ms").loss["source"]["left"]["gaps"] == 0


@pytest.mark.parametrize(
    ("tail", "words", "kept"),
    [
        (
            "".join(f"{i / 100},0\n" for i in range(200)),
            r"take\.dat:1002: time falls back from 9\.99 s",
            1000,
        ),
        ("10,0" + " " * 300_000 + "\n", r"take\.dat:1002: the line is over", 1000),
        ("contact,time [s]\n0,10\n", r"take\.dat:1002: the columns change", 1000),
    ],
    ids=["clock reset", "long line", "second header"],
)
def test_a_fault_deep_in_a_file_stops_the_run_and_says_where(read, tail, words, kept):
    with pytest.raises(RunError, match=words) as caught:
        read("time [s],contact\n" + "".join(f"{i / 100},0\n" for i in range(1000)) + tail, "contact")
    assert len(caught.value.result["contact"]) == kept


def test_a_cut_gzip_file_is_named_as_such(read):
    whole = gzip.compress(("time [s],left [N]\n" + "".join(f"{i},{i * i}\n" for i in range(20_000))).encode())
    with pytest.raises(RunError, match="unfinished gzip") as caught:
        read(whole[:-2000], "left")
    kept = caught.value.result["left"]
    assert len(kept) > 19_000
    np.testing.assert_array_equal(kept["left"], kept["time"] ** 2)


def test_odd_cells_are_not_dropped_in_silence_and_words_can_be_flags(read):
    result = read("time [s],left_1 [N],left_peak [kPa],contact\n0,1,1,True\n1,1,1,FALSE\n", "contact")
    assert result["contact"]["contact"].tolist() == [1, 0]
    assert "'left_peak' is not counted as a cell" in result.warnings[0]


@given(
    values=st.lists(st.none() | st.floats(-1e6, 1e6).filter(lambda v: v != -1), min_size=2, max_size=30),
    separator=st.sampled_from([",", ";", "\t"]),
    comma=st.booleans(),
    chunk=st.integers(1, 200),
)
def test_any_column_survives_any_dialect_and_chunking(tmp_path_factory, values, separator, comma, chunk):
    """But for -1, which is a dropout."""
    body = "".join(f"{i / 8}{separator}{'' if v is None else repr(v)}\n" for i, v in enumerate(values))
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(
        f"time [s]{separator}left [N]\n" + (body.replace(".", ",") if comma and separator != "," else body)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_CHUNK_CHARACTERS", chunk)
        found = outputs_of("file", {"path": path}, "left")["left"]
    np.testing.assert_array_equal(found["left"], np.array(values, dtype=float))


@given(
    st.sampled_from(list(LAYOUTS)),
    st.lists(st.tuples(st.integers(0, 900), st.binary(max_size=6)), max_size=4),
)
def test_a_corrupted_file_is_read_or_explained(tmp_path_factory, layout, edits):
    content = bytearray(LAYOUTS[layout][0].encode())
    for at, scrap in edits:
        content[at : at + 3] = scrap
    path = tmp_path_factory.getbasetemp() / "corrupt.txt"
    path.write_bytes(content)
    try:
        assert (np.diff(outputs_of("file", {"path": path}, "left")["left"]["time"]) > 0).all()
    except (PipelineError, RunError) as error:
        assert "corrupt.txt" in str(error) or "no output 'left'" in str(error)
        assert "Error:" not in str(error)


def test_a_table_can_be_given_a_plugins_kind(tmp_path):
    (tmp_path / "a.csv").write_text("time [s],biceps [\N{MICRO SIGN}V]\n0,50\n0.001,-20\n", encoding="utf-8")
    pipeline = Pipeline().add("log", "file", {"path": tmp_path / "a.csv", "kind": "emg"})
    found = pipeline.output("emg", "log.emg").run()["emg"]
    assert (found.spec.kind.name, found["biceps"].tolist()) == ("emg", pytest.approx([50e-6, -20e-6]))
