"""Each vendor's format, on mock exports."""

import gzip
import io
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import exports
from exports import CELLS, DEGREE, IN_G_AND_DPS, MOTION, SOLE, TIME, G
from framework import FORCE, INSOLE, RAW, InputError, Pipeline, PipelineError, RunError
from framework.inspection import inspect_file
from framework_sensors.files import content as file_content
from helpers import outputs_of
from test_files import LAYOUTS, SAVED_AS, pedar

# The text, its separator, a port, and the values there.
VENDORS = {
    "loadsol": (exports.loadsol(imu=True), "\t", "right", CELLS[:, 16:19]),
    "moticon": (exports.moticon(), "\t", "right", CELLS[:, 16:]),
    "f-scan": (exports.fscan(), ",", "insole", CELLS[:, : SOLE.sum()]),
    "xsensor": (exports.xsensor(), ",", "right", CELLS[:, 16:]),
    "stappone": (exports.stappone(), ",", "insole", CELLS[:, :12]),
    "xsens-mt": (exports.xsens(fine=True), "\t", "imu", MOTION),
    "x-io": (exports.xio(), ",", "imu", IN_G_AND_DPS),
    "opensim": (exports.opensim(), "\t", "plate_2", CELLS[:, [7]]),
}
Z_UP = [(0, 0, 0), (400, 0, 0), (400, -600, 0), (0, -600, 0)]
Y_UP = [(0, 0, 0), (400, 0, 0), (400, 0, 600), (0, 0, 600)]


@pytest.fixture
def read(tmp_path):
    return exports.reader(tmp_path)


def as_workbook(text, separator):
    import openpyxl

    def typed(cell):
        try:
            return float(cell) if "." in cell else int(cell)
        except ValueError:
            return cell or None

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([typed(cell) for cell in line.split(separator)])
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("saving", [*SAVED_AS, "xlsx"])
def test_each_vendor_reads_the_same_however_it_was_saved(tmp_path, read, vendor, saving):
    text, separator, port, values = VENDORS[vendor]
    text = text.replace("²", "2") if "jis" in saving else text.replace('"', "")
    result = read((SAVED_AS | {"xlsx": as_workbook})[saving](text, separator), port)
    assert_allclose(result[port].data.values, values, atol=1e-3)
    assert_allclose(result[port]["time"] - result[port]["time"][0], TIME, atol=1e-9)
    assert (result[port].spec.rate, result.warnings) == (100, ())
    if saving == "clean":
        assert inspect_file(tmp_path / "take.dat")["file_format"] == vendor


@settings(max_examples=150)
@given(
    st.sampled_from(list(VENDORS)),
    st.lists(
        st.tuples(st.integers(0, 1200), st.integers(0, 30), st.text('0.,\t\n -"[]:eB', max_size=4)),
        max_size=4,
    ),
    st.integers(0, 4000),
)
def test_a_corrupted_export_is_read_or_explained(tmp_path_factory, vendor, edits, length):
    text = VENDORS[vendor][0][: length + 100]
    for at, count, scrap in edits:
        text = text[:at] + scrap + text[at + count :]
    path = tmp_path_factory.getbasetemp() / "corrupt.txt"
    path.write_text(text, encoding="utf-8")
    try:
        assert all("failed to look" not in warning for warning in inspect_file(path)["warnings"])
    except InputError as error:
        assert "corrupt.txt" in str(error)


def test_loadsol_has_zones_in_one_order_totals_and_imus(read):
    result = read(exports.loadsol(imu=True), "left", "right", "right_force", "left_imu")
    assert result["right"].spec.names == ("right_heel", "right_medial", "right_lateral")
    assert (result["left"].spec.kind, result["right_force"].spec.kind) == (INSOLE, FORCE)
    assert_allclose(result["left"].data.values, CELLS[:, :3])
    assert_allclose(result["right_force"]["right"], CELLS[:, 16:19].sum(axis=1))
    assert_allclose(result["left_imu"].data.values, MOTION * ([G] * 3 + [1] * 3))


def test_loadsol_without_zones_with_one_foot_or_with_renamed_insoles(read):
    right = read(exports.loadsol(zones=(), names=["P1-R"]), "right")["right"]
    assert (right.spec.kind, right["right"].tolist()) == (FORCE, CELLS[:, 0].tolist())
    renamed = read(exports.loadsol(names=["anna", "berta"]), "left", side={"insole_2": "left"})["left"]
    assert_allclose(renamed["left_heel"], CELLS[:, 16])


def test_a_loadsol_dropout_blanks_the_total_and_a_marker_costs_no_row(read):
    rows = exports.loadsol().splitlines()
    rows[9] = "\t".join(["0.05", "-1", "-1", "-1", "0", *rows[9].split("\t")[5:]])
    rows[12] += "Start of the trial"
    result = read("\n".join(rows) + "\n", "left_force", "right_force")
    assert np.flatnonzero(np.isnan(result["left_force"]["left"])).tolist() == [5]
    assert np.isfinite(result["right_force"]["right"]).sum() == len(TIME)


def test_a_moticon_foot_has_a_gap_where_its_fields_are_empty(read):
    rows = [line.split("\t") for line in exports.moticon().splitlines()]
    for row in rows[13:18]:
        row[1:24] = [""] * 23
    result = read(exports.lines(rows, "\t"), "left", "right", "left_imu")
    assert [result.loss["source"][side]["missing"] for side in ("left", "right")] == [5, 0]
    assert np.isnan(result["left"].data.values[10]).all()
    assert_allclose(result["left_imu"].data.values[:10], IN_G_AND_DPS[:10])


@pytest.mark.parametrize("flip", [(), (0,), (1,), (0, 1)], ids=str)
def test_the_fscan_layout_follows_the_outline_however_it_is_turned(read, flip):
    spec = read(exports.fscan(np.flip(SOLE, flip)), "left", side="left")["left"].spec
    places = set(zip(spec.layout.x, spec.layout.y, strict=True))
    assert places == {((3 - column) * 20.5, (8 - row) * 30) for row, column in np.argwhere(SOLE)}
    assert (spec.layout.area[0], spec.names[0]) == (615, "left_1")


def test_fscan_units_and_a_cut_frame(read):
    assert read(exports.fscan(unit="Raw"), "insole")["insole"].spec.kind == RAW
    result = read(exports.fscan(unit="PSI")[:-30], "insole")
    assert_allclose(result["insole"]["cell_1"][:-1], CELLS[:-1, 0] * 6.894757, rtol=1e-6)
    assert np.isnan(result["insole"]["cell_1"][-1])
    assert "1 frame(s) are cut short" in result.warnings[0]


def test_xsensor_mirrors_the_left_foot(read):
    result = read(exports.xsensor(), "left", "right")
    left, right = (result[side].spec.layout for side in ("left", "right"))
    assert (left.x[:2], right.x[:2], left.y[0], left.y[-1], left.area[0]) == ((15, 0), (0, 15), 210, 0, 450)


def test_stappone_splits_its_soles_and_blanks_corrupt_rows(read):
    result = read(exports.stappone((1, 2), [3]), "left", "sole_1_imu", side={"sole_2": "left"})
    assert_allclose(np.delete(result["left"].data.values, 3, 0), np.delete(CELLS[:, 16:28], 3, 0))
    assert np.isnan(result["left"].data.values[3]).all()
    assert_allclose(result["sole_1_imu"].data.values[4:], MOTION[4:])
    with pytest.raises(PipelineError, match="cannot both be the left foot"):
        read(exports.stappone((1, 2)), "left", side="left")


def test_xsens_takes_its_time_from_the_counter_or_asks_for_the_rate(read):
    assert_allclose(read(exports.xsens(), "imu")["imu"]["time"], TIME)
    assert_allclose(read(exports.xsens(rate=""), "imu", rate="50 Hz")["imu"]["time"], 2 * TIME)
    with pytest.raises(PipelineError, match="rate: FILL_IN"):
        read(exports.xsens(rate=""), "imu")


def test_xio_packet_numbers_are_no_clock_and_gauss_is_not_gravity(read):
    result = read(exports.xio("Packet number", np.arange(40) * 3), "imu", "other", rate="100 Hz")
    assert_allclose(result["imu"]["time"], TIME)
    assert_allclose(result["other"]["magnetometer_x"], MOTION[:, 0])


def test_opensim_takes_a_side_only_from_a_name(read):
    assert read(exports.opensim(), "plate_1")["plate_1"].spec.side is None
    result = read(exports.opensim(("ground_force_r", "l_ground_force")), "left", "right", "other")
    assert_allclose(np.c_[result["right"]["right"], result["left"]["left"]], CELLS[:, [1, 7]])
    assert_allclose(result["other"]["l_ground_force_px"], 1000 * CELLS[:, 9])


def test_pedar_and_physionet_bring_their_layouts(read):
    whole, masked = (read(pedar(left=n), "left")["left"].spec.layout for n in (99, 12))
    assert sum(whole.area) == pytest.approx(15542)
    assert masked == whole.pick(range(12))
    assert len(read(LAYOUTS["physionet"][0], "left")["left"].spec.layout.x) == 8
    with pytest.raises(PipelineError, match="names its own insole"):
        read(pedar(), "left", layout="pedar-y")


def test_one_pedar_insole_takes_its_side_from_its_serial_number_or_a_setting(read):
    text = pedar(right=0).replace("left insole", "insole")
    assert read(text.replace("w-1-2", "w-1870r"), "right")["right"].spec.layout
    assert read(text, "left", side="left")["left"].spec.names[98] == "left_99"


def test_witmotion_logs_with_and_without_a_clock(read):
    for imu in (
        read(exports.witmotion(True), "imu")["imu"],
        read(exports.witmotion(), "imu", rate=100)["imu"],
    ):
        assert_allclose(imu["time"], TIME, atol=1e-9)
        assert_allclose(imu.data.values[7], [7 * G / 2048, 0, G, 0, 0, 1000 * DEGREE])
    with pytest.raises(PipelineError, match="rate: FILL_IN"):
        read(exports.witmotion(), "imu")


def test_a_damaged_witmotion_frame_is_a_lost_sample(read):
    data = bytearray(exports.witmotion())
    data[22 * 20 + 14] ^= 1
    result = read(bytes(data), "imu", rate=100)
    assert_allclose(result["imu"]["time"], np.delete(TIME, 20))
    assert "skipped 11 byte(s)" in result.warnings[0]


def sensor_logger(folder, metadata=None, **sensors):
    for name, (time, values) in sensors.items():
        rows = [["time", "seconds_elapsed", *"zyx"], *np.c_[1.7e18 + 1e9 * time, time, values[:, ::-1]]]
        (folder / f"{name}.csv").write_text(exports.lines(rows, ","))
    if metadata:
        (folder / "Metadata.csv").write_text(f"version,platform,standardisation\n3,{metadata}\n")
    return outputs_of("file", {"path": folder}, "imu")


@pytest.mark.parametrize(
    ("metadata", "files", "factor"),
    [
        ("ios,false", ["AccelerometerUncalibrated"], -G),
        ("ios,true", ["AccelerometerUncalibrated"], 1),
        ("ios,false", ["Accelerometer", "Gravity", "AccelerometerUncalibrated"], -2),
        ("android,false", ["Accelerometer", "Gravity", "TotalAcceleration"], 1),
        (None, ["AccelerometerUncalibrated"], -G),
    ],
    ids=str,
)
def test_sensor_logger_gives_gravity_upwards_on_the_gyroscopes_clock(tmp_path, metadata, files, factor):
    ramp = np.c_[TIME, 0 * TIME, 1 + 0 * TIME]
    result = sensor_logger(
        tmp_path, metadata, Gyroscope=(TIME + 0.015, MOTION[:, 3:]), **dict.fromkeys(files, (TIME, ramp))
    )
    imu = result["imu"]
    assert_allclose(imu["time"], TIME[:38] + 0.015)
    assert_allclose(imu.data.values[:, :3], factor * np.c_[imu["time"], ramp[:38, 1:]], atol=1e-9)
    assert_allclose(imu.data.values[:, 3:], MOTION[:38, 3:])
    assert bool(result.warnings) == (metadata is None)


def test_sensor_logger_interpolates_across_no_gap(tmp_path):
    kept = np.r_[:10, 20:40]
    result = sensor_logger(
        tmp_path, Gyroscope=(TIME, MOTION[:, 3:]), TotalAcceleration=(TIME[kept], MOTION[kept, :3])
    )
    assert result.loss["source"]["imu"]["missing"] == 10
    with pytest.raises(PipelineError, match="Name its folder"):
        outputs_of("file", {"path": tmp_path / "Gyroscope.csv"}, "imu")


@pytest.mark.parametrize("corners", [Z_UP, Y_UP], ids=["z up", "y up"])
def test_c3d_plates_push_upwards_and_become_feet_only_when_told(read, corners):
    data = exports.c3d(corners, CELLS.T[:3])
    sides = {"plate_1": "left", "plate_2": "right", "plate_3": "left"}
    result = read(gzip.compress(data), "plate_2", "left", "right_force", "other", side=sides)
    assert_allclose(result["plate_2"]["plate_2"], CELLS[:, 1], atol=1e-9)
    assert_allclose(result["left"]["left"], CELLS[:, 0] + CELLS[:, 2], atol=1e-9)
    assert_allclose(result["other"]["soleus_emg"], TIME, rtol=1e-6)
    with pytest.raises(PipelineError, match="no output 'left'"):
        read(data, "left")


def test_a_cut_c3d_file_gives_the_frames_that_it_has(read):
    data = exports.c3d(Z_UP, CELLS.T[:1])
    result = read(data[:-500], "plate_1")
    assert 10 < len(result["plate_1"]) < 40
    assert_allclose(result["plate_1"]["plate_1"], CELLS[: len(result["plate_1"]), 0])
    assert "cut short" in result.warnings[0]
    with pytest.raises(PipelineError, match="ends before its data"):
        read(data[:700], "plate_1")


def test_xdf_streams_become_ports_by_their_labels(read):
    stamps = 500 + np.delete(TIME, range(10, 20))
    data = exports.xdf(
        {
            "Shank": ({"AccX": "g", "warmth": ""}, stamps, MOTION[:30, :2]),
            "Left Sole": ({"L1": "", "L2": ""}, 500 + TIME, CELLS[:, :2]),
        }
    )
    with pytest.raises(PipelineError, match=r"units: \{cells: FILL_IN\}"):
        read(data, "left")
    result = read(data, "imu", "left", "shank", units={"cells": "psi"})
    assert_allclose(result["left"].data.values, CELLS[:, :2] * 6.894757, rtol=1e-6)
    assert_allclose(result["imu"]["acc_x"][:10], MOTION[:10, 0] * G)
    assert (result["imu"]["time"][0], result.loss["source"]["shank"]["missing"]) == (500, 10)


def test_parquet_from_elsewhere_reads_like_any_table(tmp_path):
    import pyarrow.parquet

    time = np.datetime64("2026-02-01T09:00", "ms") + 10 * np.arange(40)
    pyarrow.parquet.write_table(
        pyarrow.table({"Timestamp": time, "L1 (kPa)": CELLS[:, 0], "note": ["a"] * 40}), tmp_path / "a"
    )
    left = outputs_of("file", {"path": tmp_path / "a"}, "left")["left"]
    assert_allclose(np.c_[left["time"], left["left_1"]], np.c_[TIME, CELLS[:, 0]])


@pytest.mark.parametrize(
    ("module", "extra"),
    [("ezc3d", "c3d"), ("pyxdf", "xdf"), ("openpyxl", "xlsx"), ("pyarrow.parquet", "parquet")],
)
def test_a_missing_extra_is_named(read, monkeypatch, module, extra):
    data = {
        "c3d": lambda: exports.c3d(Z_UP, CELLS.T[:1]),
        "xdf": lambda: b"XDF:",
        "xlsx": lambda: as_workbook("a", ","),
        "parquet": lambda: b"PAR1",
    }[extra]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(PipelineError, match=rf"sensorfusion-framework\[{extra}\]"):
        read(data, "left")


def zipped(name, content):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


WRONG = {
    "a PDF document": b"%PDF-1.7\n1 0 obj\n",
    "a picture": b"\x89PNG\r\n",
    "a MATLAB file": b"MATLAB 5.0 MAT-file",
    "an old or encrypted Office file": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "a zip archive": zipped("walk.csv", "time"),
    "a damaged workbook": zipped("xl/workbook.xml", "<"),
    "JSON": b'[\n{"time": 0, "a": 1},\n{"time": 1, "a": 2}\n]',
    "a web page": b"<!DOCTYPE html>",
    "a Git LFS pointer": b"version https://git-lfs.example/spec/v1\nsize 12\n",
    "a pipeline file": b"version: 1\nnodes:\n  a:\n    uses: file\n",
    "a layout, not a recording": b"cell,x [mm],y [mm]\n1,0,0\n2,0,50\n",
    "a list of recordings": b"recording,age\na.txt,50\nb.txt,61\n",
    "unfinished Parquet file": b"PAR1" + bytes(40),
    "holds no samples": b"XDF:",
}


@pytest.mark.parametrize("words", WRONG)
def test_a_file_of_the_wrong_sort_is_named_as_such(read, words):
    with pytest.raises(PipelineError, match=words):
        read(WRONG[words], "left")


def test_what_unpacks_beyond_all_reason_is_refused(read, monkeypatch):
    monkeypatch.setattr(file_content, "FREE_OF_RATIO", 2**20)
    with pytest.raises(RunError, match="over 250 times its size") as caught:
        read(gzip.compress(LAYOUTS["csv"][0].encode() + b"\n" * 2**25), "left")
    assert len(caught.value.result["left"]) == 40
    with pytest.raises(PipelineError, match="over 250 times its size"):
        read(zipped("xl/workbook.xml", bytes(2**22)), "left")


def test_a_run_recognises_once_and_opens_the_file_thrice(tmp_path, monkeypatch):
    """For the first bytes, the first lines and the rows, however many formats there are."""
    path, opened = tmp_path / "walk.gz", []
    path.write_bytes(gzip.compress(LAYOUTS["physionet"][0].encode()))
    real = file_content.Content.__init__
    monkeypatch.setattr(file_content.Content, "__init__", lambda *given: (opened.append(1), real(*given))[1])
    outputs_of("file", {"path": path}, "left")
    assert len(opened) == 3


PLUGIN = """
import attrs, framework

@attrs.frozen
class Scale(framework.FileFormat):
    %s
    @classmethod
    def recognises(cls, path):
        return path.read_text().startswith("SCALE")

    def describe(self, context):
        channels = [framework.Channel("force", "N")]
        return {"force": framework.Spec(framework.FORCE, channels, rate=getattr(self, "rate", 1))}

    def read(self, context):
        yield framework.Signal([0], [-5])
"""


@pytest.mark.parametrize(
    "declared", ["", 'rate: float | None = framework.setting(None, unit="Hz", doc="Rate.")'], ids=bool
)
def test_another_plugins_format_gets_only_the_settings_that_it_declares(tmp_path, declared):
    (tmp_path / "scale.py").write_text(PLUGIN % declared)
    (tmp_path / "a.log").write_text("SCALE")

    def run(more):
        (tmp_path / "p.yml").write_text(
            "version: 1\nplugins: [scale.py]\noutputs: {left: a.left}\n"
            f"nodes: {{a: {{uses: file, with: {{path: a.log, side: left, invert: force{more}}}}}}}\n"
        )
        return Pipeline.load(tmp_path / "p.yml").run()["left"]

    assert run("")["left"].tolist() == [5]
    if declared:
        assert run(", rate: 7 Hz").spec.rate == 7
    else:
        with pytest.raises(PipelineError, match="takes no 'rate'"):
            run(", rate: 7 Hz")
