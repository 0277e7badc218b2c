"""Parquet and OpenSim .mot output."""

import functools
import importlib.util
import json

import numpy as np
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from framework import FORCE, Arrays, InputError, Kind, Pipeline, PipelineError, Stream
from framework.results import parquet
from framework.results.folder import ResultFolder
from helpers import RECIPE, ROOT, outputs_of

TIME = np.arange(6) / 100
NAN = np.nan
VGRF = Stream.from_arrays(
    FORCE,
    TIME,
    [[700, 0], [650, 0], [NAN, NAN], [300, 350], [0, 720], [0, 700]],
    unit="N",
    channels=["left", "right"],
)
COP = Stream.from_arrays(
    Kind("cop"),
    TIME,
    [
        [10, 40, NAN, NAN],
        [12, 90, NAN, NAN],
        [NAN] * 4,
        [-5, 200, 8, 30],
        [NAN, NAN, 9, 60],
        [NAN, NAN, 7, 100],
    ],
    unit="mm",
    channels=["left_x", "left_y", "right_x", "right_y"],
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(pipeline, *formats):
        monkeypatch.setattr(
            "framework.runtime.run.ResultFolder", lambda *given, **_: ResultFolder(*given[:3], formats)
        )
        return pipeline.run(tmp_path)

    return run


def of_arrays(**streams):
    pipeline = Pipeline().add("source", Arrays(**streams))
    return functools.reduce(lambda made, name: made.output(name, f"source.{name}"), streams, pipeline)


def walk():
    settings = {"sensor": "fsr-insole", "duration": "8 s"}
    pipeline = Pipeline.load(RECIPE).replace("walk", "simulated-walk", settings)
    return (
        pipeline.output("sole", "walk.left").output("contact", "left.contact").output("flags", "left.cells")
    )


def motion(path):
    header, table = path.read_text().split("endheader\n")
    labels, *rows = (line.split("\t") for line in table.splitlines())
    facts = {key: value.strip() for key, _, value in (line.partition("=") for line in header.splitlines())}
    assert (facts["nRows"], facts["nColumns"]) == (str(len(rows)), str(len(labels)))
    return dict(zip(labels, np.array(rows, dtype=float).T, strict=True))


def test_parquet_reads_back_exactly(run, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_CELLS_PER_GROUP", 100)
    made, written = walk().run(), run(walk(), "parquet")
    assert not list(tmp_path.glob("*.csv"))
    for name, port in (
        ("sole", "left"),
        ("contact", "contact"),
        ("flags", "table"),
        ("strides", "table"),
        ("episodes", "table"),
    ):
        back = outputs_of("file", {"path": written.tables[name]}, port)[port]
        assert back.spec == made[name].spec
        for channel in ("time",) * back.spec.timed + back.spec.names:
            assert_array_equal(back[channel], made[name][channel])


def test_parquet_has_the_columns_of_the_csv_and_nulls_for_gaps(run, tmp_path):
    result = run(of_arrays(vgrf=VGRF), "parquet", "csv")
    table = pyarrow.parquet.read_table(tmp_path / "vgrf.parquet")
    assert ",".join(table.column_names) == result.tables["vgrf"].read_text().splitlines()[0]
    assert table["left [N]"].to_pylist() == [700, 650, None, 300, 0, 0]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert list(summary["files"]) == summary["outputs"]["vgrf"]["files"] == ["vgrf.csv", "vgrf.parquet"]
    run(of_arrays(vgrf=VGRF), "csv")
    assert not (tmp_path / "vgrf.parquet").exists()


def test_a_version_1_parquet_file_opens_and_a_later_one_is_refused(run, monkeypatch):
    right = outputs_of("file", {"path": ROOT / "tests/fixtures/v1/vgrf.parquet"}, "right")["right"]
    assert_array_equal(right["right"], VGRF["right"])
    monkeypatch.setattr(parquet, "VERSION", 2)
    with pytest.raises(PipelineError, match="format version 2"):
        outputs_of("file", {"path": run(of_arrays(vgrf=VGRF), "parquet").tables["vgrf"]}, "right")


def test_mot_holds_force_and_its_point_in_opensims_axes(run, tmp_path):
    run(of_arrays(vgrf=VGRF, cop=COP), "mot")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["summary.json", "vgrf.mot"]
    found = motion(tmp_path / "vgrf.mot")
    assert_array_equal(found["left_ground_force_vy"], VGRF["left"])
    assert_allclose(found["left_ground_force_px"], [0.04, 0.09, NAN, 0.2, 0, 0])
    assert_allclose(found["left_ground_force_pz"], [-0.01, -0.012, NAN, 0.005, 0, 0])
    assert_allclose(found["right_ground_force_pz"], [0, 0, NAN, 0.008, 0.009, 0.007])
    assert not found["right_ground_force_vx"].any()
    assert_array_equal(
        outputs_of("file", {"path": tmp_path / "vgrf.mot"}, "right")["right"]["right"], VGRF["right"]
    )


@given(st.permutations(["vgrf"] * 6 + ["cop"] * 6))
def test_mot_is_the_same_in_whatever_order_the_blocks_come(tmp_path_factory, order):
    path, streams, sent = tmp_path_factory.mktemp("mot"), {"vgrf": VGRF, "cop": COP}, {"vgrf": 0, "cop": 0}
    with ResultFolder(path, {name: stream.spec for name, stream in streams.items()}, (), ["mot"]) as folder:
        for name in order:
            folder.write(name, streams[name].data[sent[name] : sent[name] + 1])
            sent[name] += 1
    assert_allclose(motion(path / "vgrf.mot.part")["right_ground_force_px"], [0, 0, NAN, 0.03, 0.06, 0.1])


def test_what_mot_cannot_hold_stays_csv_and_a_lone_centre_gets_a_file(run, tmp_path):
    other = Stream.from_arrays(Kind("signal"), TIME, TIME)
    assert [path.name for path in run(of_arrays(cop=COP, other=other), "mot").tables.values()] == [
        "cop.mot",
        "other.csv",
    ]
    assert_allclose(motion(tmp_path / "cop.mot")["left_ground_force_px"], COP["left_y"] / 1000)


def test_a_format_that_cannot_be_written_is_refused_before_anything_is_touched(run, tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for name, words in (
        ("parquett", "Did you mean 'parquet'"),
        ("parquet", r"\[parquet\]"),
        ("mot", "no output is either"),
    ):
        with pytest.raises(InputError, match=words):
            run(of_arrays(other=Stream.from_arrays(Kind("signal"), TIME, TIME)), name)
    assert not list(tmp_path.iterdir())
