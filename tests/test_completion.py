import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from framework.cli import main


def completions(line):
    variables = {
        "COMP_WORDS": line,
        "COMP_CWORD": str(line.count(" ")),
        "_FRAMEWORK_COMPLETE": "bash_complete",
    }
    done = CliRunner().invoke(main, env=variables, prog_name="framework", catch_exceptions=False)
    return [answer.partition(",")[2] for answer in done.stdout.split()]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("framework new", ["new-plugin"]),
        ("framework new-plugin a --kind e", ["estimator"]),
        ("framework init gait", ["gait-timing"]),
        ("framework plugins butter", ["butterworth"]),
        ("framework check p.yml --g", ["--graph"]),
        ("framework run p.yml --set ", ["recording=", "rate="]),
        ("framework check p.yml --set rate=1 --set re", ["recording="]),
        ("framework run missing.yml --set r", []),
        ("framework run --set r", []),
    ],
)
def test_what_is_completed(cli, line, expected):
    Path("nodes.py").write_text("open('ran', 'w').close()")
    Path("p.yml").write_text("version: 1\nplugins: [nodes.py]\nparams: {recording: a, rate: 1, r b: 2}")
    assert completions(line) == expected
    assert not Path("ran").exists()


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_a_script_calls_back_for_its_shell(cli, shell):
    assert f"_FRAMEWORK_COMPLETE={shell}_complete" in cli("completion", shell).stdout


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="it needs a recent bash")
def test_bash_completes_with_the_script(cli):
    Path("framework").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m framework "$@"\n')
    Path("framework").chmod(0o755)
    ask = "COMP_WORDS=(framework sch); COMP_CWORD=1; _framework_params ./framework sch x; echo $COMPREPLY"
    script = cli("completion", "bash").stdout + ask
    assert subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout == "schema\n"
