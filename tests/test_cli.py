import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import framework
from helpers import ROOT, read_rows

FAILING = """
import framework

class Fails(framework.Node):
    signal = framework.Input(framework.SIGNAL)
    out = framework.Output(like="signal")
    def step(self, state, signal):
        assert signal.time[-1] < 12.5, "worn out"
        return signal
"""


def modules_after(*words):
    call = f"framework.cli.main({list(words)!r}, standalone_mode=False)"
    code = f"import sys, framework.cli; {call}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_help_imports_nothing_heavy():
    assert not modules_after("--help") & {"scipy", "bleak", "numpy", "rich"}


def test_listing_and_checking_do_not_import_scipy():
    assert "scipy" not in modules_after("plugins") | modules_after("check", str(ROOT / "pipeline.yml"))


def test_version(cli):
    assert cli("--version").stdout == f"framework {framework.__version__}\n"


def test_the_demo_runs_and_prints_plain_text_in_a_pipe(cli):
    done = cli("run", ROOT / "pipeline.yml", "--out", "out")
    assert (done.exit_code, done.stderr) == (0, "")
    assert done.stdout.isascii()
    assert "\x1b" not in done.stdout
    assert "cadence" in done.stdout
    assert len(read_rows("out/episodes.csv")) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_terminal_gets_a_progress_bar_and_a_drawn_table(tmp_path):
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "framework", "run", ROOT / "pipeline.yml", "--out", tmp_path]
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env={**os.environ, "TERM": "xterm", "PYTHONUTF8": "1"}
    ) as process:
        os.close(theirs)
        shown = b""
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
        except OSError:  # how Linux reports that the other end has closed
            pass
    os.close(ours)
    assert process.returncode == 0
    assert all(part.encode() in shown for part in ("100%", "cadence", "──"))


def test_a_recipe_goes_from_init_to_results_unedited(cli):
    assert cli("init", "gait-timing", "walk").exit_code == 0
    assert cli("check", "walk/pipeline.yml").exit_code == 0
    assert cli("run", "walk/pipeline.yml").exit_code == 0
    summary = json.loads(Path("walk/results/summary.json").read_text())
    assert summary["summaries"]["gait"]["cadence"] == pytest.approx(110, abs=1)
    assert summary["warnings"] == []
    columns = {"side", "start [s]", "stride [s]", "stance [s]", "swing [s]", "steady"}
    assert columns <= set(read_rows("walk/results/strides.csv")[0])


def test_the_recorded_pipeline_reproduces_the_run(cli):
    cli("run", ROOT / "pipeline.yml", "--set", "sensor=pedar", "--out", "first")
    Path("again.yml").write_text(
        json.dumps(json.loads(Path("first/summary.json").read_text())["provenance"]["pipeline"])
    )
    assert cli("run", "again.yml", "--out", "second").exit_code == 0
    assert read_rows("first/strides.csv") == read_rows("second/strides.csv")


def test_init_overwrites_nothing(cli):
    Path("sample.csv").write_text("mine")
    done = cli("init", "gait-timing")
    assert (done.exit_code, [path.name for path in Path().iterdir()]) == (2, ["sample.csv"])
    assert "sample.csv exists already" in done.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run", "nothing.yml"], "nothing.yml: no such file"),
        (["run", "."], "folder"),
        (["run", ROOT / "pipeline.yml", "--set", "sensor"], "NAME=VALUE"),
        (["run", ROOT / "pipeline.yml", "--set", "sensor=pedra"], "Did you mean 'pedar'?"),
        (["run", ROOT / "pipeline.yml", "--duration", "5 kg"], "wrong unit"),
        (["run", ROOT / "pipeline.yml", "--out", ""], "Name a folder"),
        (["init", "gait-timeing"], "Did you mean 'gait-timing'?"),
        (["plugins", "fiel"], "Did you mean 'file'?"),
    ],
)
def test_a_wrong_argument_exits_2_and_writes_nothing(cli, words, said):
    done = cli(*words)
    assert (done.exit_code, done.stdout, list(Path().iterdir())) == (2, "", [])
    assert said in done.stderr
    assert "Traceback" not in done.stderr


def test_a_refused_run_says_that_the_results_are_old(cli):
    cli("run", ROOT / "pipeline.yml", "--out", "out", "--duration", "5")
    assert "from an earlier run" in cli("run", ROOT / "pipeline.yml", "--out", "out", "--set", "a=b").stderr


def test_a_failing_node_exits_1_with_partial_results(cli):
    Path("nodes.py").write_text(FAILING)
    Path("p.yml").write_text(
        "version: 1\nplugins: [nodes.py]\noutputs: {x: bad.out}\n"
        "nodes: {w: {uses: simulated-walk}, bad: {uses: fails, inputs: {signal: w.left}}}"
    )
    done = cli("run", "p.yml")
    assert done.exit_code == 1
    assert "node 'bad' failed at 12.50 s: AssertionError: worn out (nodes.py:8)" in done.stderr
    assert "Traceback" not in done.stderr
    assert read_rows("results/x.csv")[-1]["time [s]"] == "12.48"
    assert json.loads(Path("results/summary.json").read_text())["status"] == "partial"
    assert 'nodes.py", line 8' in cli("--debug", "run", "p.yml").stderr


def test_plugins_explains_a_node(cli):
    shown = cli("plugins", "butterworth").stdout
    assert all(
        words in shown for words in ("signal", "filtered", "required", "such as Hz", "low-pass, high-pass")
    )
