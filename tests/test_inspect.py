"""`framework inspect`."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import exports
from framework.inspection import inspect_file
from helpers import read_rows
from test_docs import examples

TIME = np.arange(400) / 50
LOAD = np.maximum(0, 600 * np.sin(2 * np.pi * TIME / 1.13)).round(3)


def save(name, header, *columns):
    Path(name).write_text(exports.lines([header] * bool(header) + list(np.column_stack(columns)), ","))
    return name


def pasted(output, **answers):
    node = output[output.index("  recording:") :]
    for setting, value in answers.items():
        node = re.sub(rf"(?m)^( +{setting}: ).*FILL_IN.*", rf"\g<1>{value}", node)
    Path("p.yml").write_text(
        f"version: 1\nnodes:\n{node}outputs:\n  left: recording.left\n", encoding="utf-8"
    )


def test_it_shows_streams_gaps_and_suspect_channels(cli):
    kept = np.r_[:100, 110:400]
    header = [
        "time [s]",
        *(f"left_{i} [kPa]" for i in range(1, 5)),
        "force [N]",
        *(f"a{a} [m/s2]" for a in "xyz"),
        "gx [rad/s]",
    ]
    columns = (
        TIME,
        LOAD / 2,
        0 * LOAD,
        LOAD.clip(0, 400),
        LOAD * np.nan,
        -LOAD,
        *[0.5 + LOAD / 6000] * 3,
        LOAD,
    )
    done = cli("inspect", save("walk.csv", header, *(column[kept] for column in columns)))
    assert done.exit_code == 0
    for words in (
        "Format: csv",
        r"left +insole, left +50 Hz +7.98 s +390 samples +1 gap, 10 missing, first at 2.00 s",
        "left_1, left_2, left_3, left_4 +0 to 400 +kPa",
        "left_2 +always 0",
        "left_3 +stays at its highest value",
        "left_4 +no values",
        "force +mostly below 0.*invert",
        "acc_x, acc_y, acc_z +0.9.* where gravity is 9.81",
        "gyr_x +over 75 rad/s",
    ):
        assert re.search(words, done.stdout), words
    assert "FILL_IN" not in done.stdout
    assert not re.search("left_1 +[a-z]", done.stdout)


def test_what_is_missing_is_marked_and_no_error_and_the_filled_node_runs(cli):
    done = cli("inspect", save("log.txt", None, LOAD, 2 * LOAD))
    assert (done.exit_code, done.stderr) == (0, "")
    assert "rate unknown" in done.stdout
    pasted(done.stdout)
    assert "FILL_IN" in cli("check", "p.yml").stderr
    pasted(done.stdout, columns="[left_1, left_2]", units="{cells: counts}", rate="50 Hz")
    assert cli("run", "p.yml").exit_code == 0
    assert read_rows("results/left.csv")[1] == {
        "time [s]": "0.02",
        "left_1 [counts]": "66.587",
        "left_2 [counts]": "133.174",
    }


@pytest.mark.parametrize("name", ["a #1, ${x} [é].csv", "null", "'a.csv"], ids=ascii)
def test_settings_that_were_tried_and_any_path_survive_pasting(cli, name):
    save(name, ["t", "A: 0"], 1000 * TIME, LOAD)
    done = cli(
        "inspect",
        name,
        "--set",
        "columns={'A: 0': cell_1}",
        "--set",
        "units={t: ms, cells: mV}",
        "--set",
        "side=left",
    )
    pasted(done.stdout)
    assert cli("run", "p.yml").exit_code == 0
    assert read_rows("results/left.csv")[1] == {"time [s]": "0.02", "left_1 [V]": "0.066587"}


def test_json_is_the_python_calls_plain_data(cli):
    Path("take").write_text(exports.opensim())
    found = json.loads(cli("inspect", "take", "--json").stdout)
    assert found == inspect_file("take")
    assert (found["file_format"], found["streams"][0]["rate"], found["streams"][0]["duration"]) == (
        "opensim",
        100,
        0.39,
    )
    assert found["needs"][0]["value"] == {"plate_1": "FILL_IN", "plate_2": "FILL_IN"}


def test_a_fault_part_way_shows_what_came_before_it_and_exits_2(cli):
    done = cli("inspect", save("a.csv", ["time [s]", "left [N]"], np.r_[TIME, TIME], np.r_[LOAD, LOAD]))
    assert (done.exit_code, "400 samples" in done.stdout, "same as left_force" in done.stdout) == (
        2,
        True,
        True,
    )
    assert "a.csv:402: time falls back" in done.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["b.csv"], "Did you mean 'a.csv'"),
        (["."], "is a folder"),
        (["a.csv", "--set", "sid=left"], "Did you mean 'side'"),
        (["a.csv", "--set", "side=up"], "must be left or right, not 'up'"),
        (["a.csv", "--set", "side={left: FILL_IN}"], "must be left or right"),
        (["a.csv", "--set", "units={a"], "must be as in"),
    ],
    ids=str,
)
def test_a_wrong_file_or_setting_exits_2(cli, words, said):
    save("a.csv", ["time [s]", "left [N]"], TIME, LOAD)
    done = cli("inspect", *words)
    assert (done.exit_code, said in done.stderr) == (2, True)


def test_the_files_page(cli):
    save("log.csv", None, LOAD, LOAD, LOAD)
    for line in "".join(examples("docs/files.md", "sh")).splitlines():
        assert cli(*shlex.split(line, comments=True)[1:]).exit_code == 0
    assert examples("docs/files.md", "text")[0] in cli("inspect", "log.csv").stdout
    Path("p.yml").write_text(examples("docs/files.md", "yaml")[0])
    assert cli("run", "p.yml").exit_code == 0
    assert float(read_rows("results/strides.csv")[-1]["stride [s]"]) == pytest.approx(1.13, abs=0.03)
