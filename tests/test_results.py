import errno
import json

import numpy as np
import pytest

from framework import (
    EVENTS,
    FORCE,
    Arrays,
    Channel,
    Events,
    InputError,
    Pipeline,
    RunError,
    Spec,
    Stream,
    write_csv,
)
from framework.results import tables
from helpers import read_rows, signal


def pipeline(*names):
    made = Pipeline().add("in", Arrays(x=signal([1.5, np.nan, -0.0], kind=FORCE, unit="N", side="left")))
    for name in names:
        made.output(name, "in.x")
    return made


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_tables_have_units_in_the_header_and_leave_unknown_values_empty(tmp_path):
    result = pipeline("force").run(tmp_path)
    assert result.tables["force"].read_bytes() == b"time [s],left [N]\n0,1.5\n0.01,\n0.02,0\n"
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["version"], summary["status"], summary["outputs"]["force"]["rows"]) == (1, "complete", 3)
    assert summary["loss"]["in"]["x"]["missing"] == 1
    assert summary["provenance"]["versions"]["numpy"] == np.__version__


def test_text_stays_text(tmp_path):
    words = ['a,"b"\nc', "=1+1", "nan", "歩行"]
    write_csv(
        tmp_path / "t.csv", Stream(Spec(EVENTS, [Channel("w", type="text")]), Events(range(4), {"w": words}))
    )
    assert [row["w"] for row in read_rows(tmp_path / "t.csv")] == ['a,"b"\nc', "'=1+1", "nan", "歩行"]


def test_a_run_removes_the_earlier_runs_tables_and_nothing_else(tmp_path):
    pipeline("old", "kept").run(tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    pipeline("new", "kept").run(tmp_path)
    assert sorted(contents(tmp_path)) == ["kept.csv", "new.csv", "notes.csv", "summary.json"]


@pytest.mark.parametrize("name", ["force.csv", "force.csv.part", "summary.json"])
def test_a_strangers_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=f"{name} was not written by an earlier run"):
        pipeline("force").run(tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_an_edited_table_is_never_replaced(tmp_path):
    pipeline("force").run(tmp_path).tables["force"].write_text("my corrections")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="was edited"):
        pipeline("force").run(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("output", ["force", "other"])
def test_an_earlier_table_that_is_now_an_input_is_never_replaced(tmp_path, output):
    table = pipeline("force").run(tmp_path).tables["force"]
    before = contents(tmp_path)
    with pytest.raises(InputError, match="is an input"):
        Pipeline().add("f", "file", {"path": table}).output(output, "f.left").run(tmp_path)
    assert contents(tmp_path) == before


def test_a_summary_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("x")
    (tmp_path / "out").mkdir()
    listing = {
        "format": "framework-results",
        "files": {"../precious": None, str(tmp_path / "precious"): None},
    }
    (tmp_path / "out/summary.json").write_text(json.dumps(listing))
    pipeline("force").run(tmp_path / "out")
    assert (tmp_path / "precious").exists()


def test_a_killed_run_leaves_nothing_that_looks_finished_and_the_next_cleans_up(tmp_path):
    def die(seconds, share):
        raise KeyboardInterrupt

    pipeline("force").run(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        pipeline("force").run(tmp_path, progress=die)
    assert sorted(contents(tmp_path)) == ["force.csv.part", "summary.json"]
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "running"
    pipeline("other").run(tmp_path)
    assert sorted(contents(tmp_path)) == ["other.csv", "summary.json"]


def test_a_second_run_cannot_take_the_folder_of_one_under_way(tmp_path):
    def intrude(seconds, share):
        with pytest.raises(InputError, match="another"):
            pipeline("other").run(tmp_path)

    assert pipeline("force").run(tmp_path, progress=intrude).rows == {"force": 3}
    assert sorted(contents(tmp_path)) == ["force.csv", "summary.json"]


def test_a_full_disk_is_a_failure_with_partial_results(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tables, "lines", full)
    with pytest.raises(RunError, match="No space left"):
        pipeline("force").run(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "partial"


def test_a_file_in_place_of_the_folder_is_explained(tmp_path):
    (tmp_path / "out").write_text("x")
    with pytest.raises(InputError, match="choose another folder"):
        pipeline("force").run(tmp_path / "out")
