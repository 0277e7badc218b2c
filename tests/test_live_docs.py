"""The pages on live runs work as they are written."""

import re
import shlex
from pathlib import Path

from device_rig import Cable, Running, command, posix, repeating
from framework import Pipeline
from framework.live.discovery import suggestions
from framework.live.profiles import Sighting
from framework_sensors.devices import NODES
from helpers import ROOT, read_rows
from test_docs import examples


@posix
def test_from_the_emulator_to_a_replay(cli):
    lines = "".join(examples("docs/live.md", "sh")).splitlines()
    emulate, init, live, replay = (shlex.split(line, comments=True)[1:] for line in lines)
    with command(*emulate) as emulator:
        assert cli(*init).exit_code == 0
        text = Path("pipeline.yml").read_text()
        node = examples("docs/live.md", "yaml")[0]
        Path("pipeline.yml").write_text(re.sub(r"  walk:\n(    .*\n)+", node, text) + "  left: walk.left\n")
        assert emulator.stdout.readline()
        assert cli(*(word.replace("20", "0.5") for word in live)).exit_code == 0
    assert cli(*replay).exit_code == 0
    assert read_rows("again/left.csv") == read_rows("results/left.csv") != []
    exec(examples("docs/live.md", "python")[0], {})


def test_the_example_nodes_pass_their_check(cli):
    outputs = "outputs: {a: insole.left, b: shank.imu, c: shank.contact}"
    Path("a.yml").write_text(f"version: 1\n{outputs}\nnodes:\n{examples('docs/devices.md', 'yaml')[0]}")
    Path("b.yml").write_text(examples("docs/safety.md", "yaml")[0])
    assert cli("check", "a.yml").exit_code == cli("check", "b.yml").exit_code == 0


def test_every_device_is_listed():
    page = (ROOT / "docs" / "devices.md").read_text(encoding="utf-8")
    assert [name for name in NODES if f"`{name}`" not in page] == []


@posix
def test_the_example_driver(cli, tmp_path):
    Path("scale.py").write_text(examples("docs/devices.md", "python")[0])
    with Cable(tmp_path / "tty") as cable, repeating(lambda n: cable.send(b"\x8c\xff")):
        node = f"{{uses: scale, with: {{port: {cable.port}}}}}"
        Path("p.yml").write_text(
            f"version: 1\nplugins: [scale.py]\nnodes: {{s: {node}}}\noutputs: {{f: s.force}}"
        )
        with Running(Pipeline.load("p.yml")) as run:
            run.wait_for("s", 10)
        assert cable.heard() == b"start\n"
    assert (run.result["f"]["force"][0], run.result.loss["s"]["force"]["bad_frames"] >= 10) == (700, True)
    assert suggestions(Sighting("serial", "COM9", "Scale"), run.graph.registry, print) == {
        "scale": {"port": "COM9"}
    }
