"""`framework batch` as people use it: globs, manifests, failures, and what it must leave alone."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path, PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import InputError, PipelineError
from framework.batch.api import run_batch
from framework.batch.folder import RESERVED, BatchFolder, read_index
from framework.batch.naming import folded, run_names
from framework.batch.table import safe
from helpers import ROOT, read_rows
from test_batch_rig import files_in, made, write, write_rig
from test_docs import examples

EACH = ("batch", "p.yml", "--each", "recording=d/**/*.txt", "--out", "out")
LISTED = ("batch", "p.yml", "--manifest", "lists/m.csv", "--out", "out")


@pytest.fixture(autouse=True)
def rig(cli):
    write_rig()


def column(name, table="out/summary.csv"):
    return [row[name] for row in read_rows(table)]


def test_a_bad_file_costs_its_row_and_equal_stems_stay_apart(cli):
    write(
        {"d/a/x.txt": "1 2", "d/b/X.txt": "3 4", "d/bad.txt": "junk", "d/cut.txt": "1 fail", "d/y.txt": "5"}
    )
    done = cli(*EACH, "--set", "gain=2", "--workers", 2)
    assert done.exit_code == 1
    assert column("run") == ["a-x", "b-X", "bad", "cut", "y"]
    assert column("status") == ["complete", "complete", "failed", "failed", "complete"]
    assert column("sum.total [N]") == ["6", "14", "", "", "10"]
    assert column("force [N]", "out/b-X/force.csv") == ["6", "8"]
    assert f"error: bad: node 'source': {Path('d/bad.txt')} is junk." in done.stderr
    assert "Traceback" not in done.stderr

    index = read_index(Path("out"))
    assert (index["version"], index["status"], index["params"]) == (1, "partial", {"gain": "2"})
    assert [run["folder"] for run in index["runs"]] == ["a-x", "b-X", None, "cut", "y"]
    assert [c["heading"] for c in index["columns"]] == list(read_rows("out/summary.csv")[0])
    assert json.loads(Path("out/cut/summary.json").read_text())["status"] == "partial"
    assert "Traceback" in cli(*EACH, "--debug", "--workers", 1).stderr


def test_a_manifest_sets_params_and_passes_the_rest_through(cli):
    write({"d/a.txt": "1", "d/b b.txt": "2"})
    Path("lists").mkdir()
    Path("lists/m.csv").write_text(
        "Subject;Recording;GAIN;status;change [kg];ofset\n"
        "=HYPERLINK(1);../d/b b.txt;;@ill;-1,5;\nÅsa;../d/a.txt;3;well;+2;\n"
        "Åsa;../d/a.txt;4;;;\nnobody;;5;;;\n",
        encoding="utf-16",
    )
    done = cli(*LISTED, "--set", "gain=10", "--workers", 1)
    assert done.exit_code == 1
    assert column("run") == ["b b", "a", "a-2", "run-4"]
    assert column("sum.total [N]") == ["20", "3", "4", ""]
    assert column("Subject") == ["'=HYPERLINK(1)", "Åsa", "Åsa", "nobody"]
    assert column("input.status") == ["'@ill", "well", "", ""]
    assert column("change [kg]") == ["-1,5", "+2", "", ""]
    assert "m.csv:5: 'recording' is empty" in column("error")[3]
    assert "'ofset' sets no param. Did you mean 'offset'?" in done.stderr


def test_only_what_changed_is_redone():
    def again(**options):
        result = run_batch("p.yml", "out", each={"recording": "d/**/*.txt"}, workers=1, **options)
        assert result.status == "complete"
        assert sum(not run.reused for run in result.runs) == made()
        return [run.name for run in result.runs if not run.reused]

    write({"d/a.txt": "1", "d/b.txt": "2", "d/c.txt": "3", "d/d.txt": "4"})
    assert again() == ["a", "b", "c", "d"]
    table = Path("out/summary.csv").read_bytes()
    Path("p.yml").write_text(Path("p.yml").read_text() + "# a remark\n")
    os.utime("d/a.txt", (0, 0))
    assert again() == []
    assert Path("out/summary.csv").read_bytes() == table

    before = Path("d/b.txt").stat()
    write({"d/b.txt": "7", "d/A/a.txt": "5"})  # the same size and date; and a new file of a known stem
    os.utime("d/b.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    Path("out/c/force.csv").unlink()
    assert again() == ["A-a", "b", "c"]
    assert column("sum.total [N]") == ["5", "1", "7", "3", "4"]
    assert len(again(redo=True)) == 5
    assert len(again(params={"gain": 2})) == 5
    Path("nodes.py").write_text(Path("nodes.py").read_text() + "EDITED = True\n")
    assert len(again(params={"gain": 2})) == 5


def test_an_edited_layout_redoes_the_run():
    write({"d/a.csv": "time [s],left_1 [N],left_2 [N]\n0,1,2\n0.1,3,4\n0.2,5,6\n"})
    Path("p.yml").write_text(
        "version: 1\nparams: {recording: }\noutputs: {left: walk.left}\n"
        'nodes: {walk: {uses: file, with: {path: "${recording}", layout: sole.csv}}}\n'
    )
    reused = []
    for toes in (200, 200, 180):
        write({"sole.csv": f"cell,x [mm],y [mm]\n1,0,0\n2,10,{toes}\n"})
        (run,) = run_batch("p.yml", "out", each={"recording": "d/*"}).runs
        reused.append((run.status, run.reused))
    assert reused == [("complete", False), ("complete", True), ("complete", False)]


def test_results_of_an_earlier_batch_are_not_passed_off_as_new(cli):
    write({"d/a.txt": "1", "d/b.txt": "2"})
    cli(*EACH, "--workers", 1)
    write({"d/a.txt": "junk", "out/b/force.csv": "my corrections"})
    assert cli(*EACH, "--workers", 1).exit_code == 1
    assert column("status") == ["failed", "failed"]
    assert "sum.total [N]" not in read_rows("out/summary.csv")[0]
    assert "is from an earlier run" in column("error")[0]
    assert "was edited" in column("error")[1]
    assert Path("out/b/force.csv").read_text() == "my corrections"

    write({"out/summary.csv": "my notes"})
    kept = files_in("out")
    done = cli(*EACH, "--workers", 1)
    assert (done.exit_code, "summary.csv was edited" in done.stderr, files_in("out")) == (2, True, kept)


def test_a_glob_passes_over_the_batchs_own_results():
    write({"d/a.csv": "1"})
    for _ in range(2):
        result = run_batch("p.yml", "d/out", each={"recording": "d/**/*.csv"})
    assert [(run.name, run.reused) for run in result.runs] == [("a", True)]
    assert "own results" in result.warnings[0]


@pytest.mark.parametrize(
    ("files", "words", "message"),
    [
        ({"out/summary.csv": "mine"}, EACH, "was not written by a batch"),
        ({"out/batch.json": '{"format": "framework-batch", "version": 2}'}, EACH, "Upgrade"),
        ({"out": "a file"}, EACH, "is a file"),
        ({"out/a/a.txt": "1"}, (*EACH[:3], "recording=out/*/*.txt", *EACH[4:]), "is an input"),
        (
            {"out/summary.csv": "recording\n../d/a.txt"},
            (*LISTED[:3], "out/summary.csv", *LISTED[4:]),
            "is an input",
        ),
        ({}, (*EACH[:3], "recording=e/*.txt", *EACH[4:]), "no file matches"),
        ({}, (*EACH[:3], "recordng=d/*.txt", *EACH[4:]), "Did you mean 'recording'?"),
        ({}, (*EACH[:3], "d/*.txt", *EACH[4:]), "must be NAME=GLOB"),
        ({}, (*EACH[:2], *EACH[4:]), "give either"),
        ({}, (*EACH, *LISTED[2:4]), "give either"),
        ({}, (*EACH, "--workers", 0), "at least 1"),
        ({}, (*EACH, "--scheduler", "tcp://127.0.0.1:1", "--workers", 2), "one of the two"),
        ({}, (*EACH, "--set", "gain=much"), "p.yml:8:"),
        ({}, (*EACH, "--set", "source=wearer"), "'source' is live"),
        ({"lists/m.csv": "file\nd/a.txt"}, LISTED, "has no header row"),
        ({"p.yml": "version: 1\nnodes: {}"}, EACH, "declares none"),
    ],
)
def test_what_would_fail_every_run_is_refused_with_nothing_written(cli, files, words, message):
    write({"d/a.txt": "1", **files})
    before = files_in(".")
    done = cli(*words)
    assert (done.exit_code, files_in(".")) == (2, before)
    assert message in done.stderr


def test_a_row_cannot_choose_a_live_source():
    write({"d/a.txt": "1", "m.csv": "recording,source\nd/a.txt,wearer\nd/a.txt,script"})
    live, recorded = run_batch("p.yml", "out", manifest="m.csv", workers=1).runs
    assert ("is live" in live.error, recorded.summaries) == (True, {"sum": {"total": 1}})


def test_two_batches_cannot_share_a_folder():
    write({"d/a.txt": "1"})
    with (
        BatchFolder(Path("out"), Path("p.yml"), {}).claim(),
        pytest.raises(InputError, match="another batch"),
    ):
        run_batch("p.yml", "out", each={"recording": [Path("d/a.txt")]})


def test_a_model_has_to_be_fitted_and_a_new_one_redoes_the_runs(cli):
    write({"d/a.txt": "4"})
    Path("p.yml").write_text(
        Path("p.yml").read_text().replace("uses: total,", "uses: learnt-total, model: m.json,")
    )
    with pytest.raises(PipelineError, match="not fitted"):
        run_batch("p.yml", "out", each={"recording": "d/*.txt"})
    totals = []
    for training in ("1", "2"):
        write({"sample.txt": training})
        assert cli("fit", "p.yml").exit_code == cli(*EACH).exit_code == 0
        totals += column("sum.total [N]")
    assert totals == ["4", "2"]


def test_a_script_needs_no_main_guard_and_imports_no_numpy():
    write({"d/a.txt": "1 print"})
    Path("go.py").write_text(
        "import sys\nfrom framework.batch.api import run_batch\n"
        "print(run_batch('p.yml', 'out', each={'recording': 'd/*'}).status, 'numpy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "go.py"], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr.split()) == (["complete", "False"], ["printed"])


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("/d/a.txt.gz /d/b.1.csv /d/c", "a b.1 c"),
        ("/s/anna/pre/w.csv /s/anna/post/w.csv /s/ben/pre/w.csv", "anna-pre-w anna-post-w ben-pre-w"),
        ("/d/w.csv /d/w.txt.gz", "w-csv w-txt-gz"),
        ("/d/a/w.csv /d/b/w.csv /d/a-w.csv", "a-w-2 b-w a-w"),
        ("/d/nul.csv /d/summary.csv.csv /d/...csv /d/a:b.csv", "_nul summary.csv-2 run a_b"),
    ],
)
def test_names(paths, names):
    files = list(map(PurePosixPath, paths.split()))
    assert run_names(files, [None] * len(files), RESERVED) == names.split()


PARTS = st.text("aAé\u0301e-2. :\\", min_size=1, max_size=4)


@given(st.lists(st.tuples(st.lists(PARTS, max_size=3), st.none() | PARTS), max_size=12))
def test_names_are_distinct_and_stay_inside_the_folder(rows):
    files = [PurePosixPath("/", *parts) if parts else None for parts, _ in rows]
    names = run_names(files, [earlier for _, earlier in rows], RESERVED)
    assert len(set(map(folded, names))) == len(rows)
    assert all(name == name.strip(". ") != "" and not set(name) & set("/\\:") for name in names)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\uff1d1", "-1e3x"])
def test_formulas_become_text(text):
    assert safe(text).startswith("'")


def test_numbers_and_words_are_left_alone():
    plain = ["-1.5", "+2", "-1e-05", "-0,5", "a-b", "O'Neil", ""]
    assert list(map(safe, plain)) == plain
    assert safe("a;=1") == "a;'=1"


def test_the_first_format_of_a_batch_folder_is_taken_up():
    shutil.copytree(ROOT / "tests/fixtures/v1/batch", "out")
    assert [run["status"] for run in read_index(Path("out"))["runs"]] == ["complete", "failed"]
    write({"d/a.txt": "3"})
    assert run_batch("p.yml", "out", each={"recording": "d/*.txt"}).status == "complete"
    assert column("force [N]", "out/a/force.csv") == ["3"]


def test_the_batch_page(cli):
    cli("init", "gait-timing", "study")
    Path("walks").mkdir()
    for name in ("anna", "ben"):
        shutil.copy("study/sample.csv", f"walks/{name}.csv")
    Path("cohort.csv").write_text(examples("docs/batch.md", "csv")[0])
    for line in "".join(examples("docs/batch.md", "sh")).splitlines():
        if "--scheduler" not in line:
            assert cli(*shlex.split(line)[1:]).exit_code == 0
    assert column("group", "by-group/summary.csv") == ["patient", "control"]
    names = {}
    exec(examples("docs/batch.md", "python")[0], names)
    assert names["cadence"] == pytest.approx({"anna": 110, "ben": 110}, abs=1)
