"""`plugins`, `check --json`, `check --graph` and the page about them."""

import json
import re
import shlex
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from framework.catalogue.entries import list_plugins
from framework.catalogue.reference import reference
from framework.catalogue.wording import as_yaml
from framework.nodes.settings import settings_of
from framework.pipeline.findings import check_pipeline
from framework.registry import Registry
from helpers import ROOT

OWN = '''
from pathlib import Path
from typing import Literal
import attrs, framework
from framework import setting

@attrs.frozen
class MyGain(framework.Node):
    """Scales it."""
    gain: float | Literal["auto"] = setting("auto", doc="How much.")
    axes: tuple[Literal["x", "y"], ...] | None = setting(("x",), doc="Which.")
    names: dict[str, float] = setting(attrs.Factory(lambda: {"a, b": 1}), unit="s", doc="")
    signal = framework.Input(framework.SIGNAL)
    out = framework.Output(like="signal")
    def step(self, state, signal):
        return signal

@attrs.frozen
class Odd(MyGain):
    limit: float = setting(attrs.Factory(lambda: 1 / 0), doc="")
'''


@pytest.fixture
def own(cli):
    Path("mine.py").write_text(OWN)
    Path("p.yml").write_text("version: 1\nplugins: [mine.py]\nnodes: {half: written}")


def test_every_default_can_be_pasted():
    registry = Registry()
    for name, node in list_plugins()["nodes"].items():
        for key, info in settings_of(registry.find("node", name)).items():
            if (default := node["settings"][key]["default"]) is not None:
                pasted = YAML(typ="base", pure=True).load(f"{{key: {as_yaml(default)}}}")["key"]
                assert info.convert(pasted) == pytest.approx(info.convert(info.default)), (name, key)


def test_a_list_is_shown_with_its_units(cli):
    assert "[60 deg, 90 deg, 120 deg]" in cli("plugins", "range-of-motion").stdout


@pytest.mark.usefixtures("own")
def test_a_pipelines_own_node_is_explained(cli):
    assert "add --pipeline FILE" in cli("plugins", "my-gain").stderr
    shown = cli("plugins", "my-gain", "--pipeline", "p.yml").stdout
    for words in ("Scales it.", "Named values: auto.", "Choices: x, y.", "[x]", '{"a, b": 1 s}'):
        assert words in shown
    Path("mine.py").unlink()
    done = cli("plugins", "--pipeline", "p.yml")
    assert (done.exit_code, done.stderr.startswith("p.yml:2:11: mine.py does not exist")) == (2, True)


@pytest.mark.usefixtures("own")
def test_a_node_that_cannot_be_described_stops_nothing_else(cli):
    found = json.loads(cli("plugins", "--pipeline", "p.yml", "--json").stdout)
    assert "ZeroDivisionError" in found["nodes"]["odd"]["error"]
    assert found["warnings"] == [found["nodes"]["odd"]["error"]]
    assert cli("schema", "--pipeline", "p.yml").exit_code == 0
    assert [cli("plugins", "odd", "--pipeline", "p.yml", *j).exit_code for j in ([], ["--json"])] == [2, 2]


def test_a_name_is_explained_as_all_that_it_is(cli):
    shown = cli("plugins", "vgrf-walk").stdout
    assert all(words in shown for words in ("body_mass", "vgrf-walk, a recipe: "))


def test_plugins_as_json(cli):
    done = cli("plugins", "estimators/butterworth", "--json")
    found = json.loads(done.stdout)
    assert (found["format"], found["version"], done.stderr) == ("framework-plugins", 1, "")
    assert (list(found["nodes"]), found["recipes"]) == (["butterworth"], {})
    settings = found["nodes"]["butterworth"]["settings"]
    assert (settings["cutoff"]["required"], settings["cutoff"]["unit"]) == (True, "Hz")
    assert (settings["order"]["default"], settings["type"]["choices"]) == (4, ["low-pass", "high-pass"])


def test_the_reference_has_every_setting_in_well_formed_tables():
    page = reference()
    for name, node in list_plugins()["nodes"].items():
        section = page.partition(f"\n## {name}\n")[2].partition("\n## ")[0]
        assert all(f"| `{key}` |" in section for key in (*node["settings"], *node["outputs"]))
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in page.splitlines() if line[:1] == "|"} == {4}


def test_a_sound_pipeline_as_json(cli):
    done = cli("check", ROOT / "pipeline.yml", "--json", "--set", "sensor=pedar")
    found = json.loads(done.stdout)
    assert (done.exit_code, done.stderr, found["status"]) == (0, "", "ready")
    assert (found["format"], found["version"]) == ("framework-check", 1)
    assert found["nodes"]["left"]["inputs"] == {"insole": "walk.left"}
    assert len(found["nodes"]["walk"]["outputs"]["left"]["channels"]) == 99
    assert (found["outputs"]["gait"]["stream"], found["outputs"]["gait"]["form"]) == (
        "gait.summary",
        "summary",
    )


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("version: 1\nnodes:\n  a: {uses: fiel}\noutputs: {x: bé.y}", [(3, 13), (4, 14)]),
        ("version: 1\nnodes: [", [(2, 9)]),
        (None, [(None, None)]),
    ],
    ids=["mistakes", "syntax", "no file"],
)
def test_a_broken_pipeline_is_data_with_the_same_exit_code(cli, text, places):
    if text:
        Path("p.yml").write_text(text, encoding="utf-8")
    plain, done = cli("check", "p.yml"), cli("check", "p.yml", "--json")
    found = json.loads(done.stdout)
    assert (plain.exit_code, done.exit_code, done.stderr, found["status"]) == (2, 2, "", "broken")
    assert [(problem["line"], problem["column"]) for problem in found["problems"]] == places
    assert all(problem["message"] in plain.stderr for problem in found["problems"])
    assert found.keys() == check_pipeline(ROOT / "pipeline.yml").keys()
    assert cli("check", "p.yml", "--graph").stdout == ""


def test_the_graph_shows_teachers_and_keeps_names_as_text(cli):
    Path("p.yml").write_text(
        "version: 1\nnodes:\n"
        "  end: {uses: simulated-walk, with: {sensor: shank-imu}}\n"
        "  _é_: {uses: simulated-walk}\n"
        "  net: {uses: swing-network, inputs: {imu: end.left}, model: m.json,"
        " teach: {contact: '_é_.a\"<b>'}}\n"
        "outputs: {swing: net.swing}",
        encoding="utf-8",
    )
    assert [line.strip() for line in cli("check", "p.yml", "--graph").stdout.splitlines()] == [
        "flowchart LR",
        'n0["end<br>simulated-walk"]',
        'n1["#95;#233;#95;<br>simulated-walk"]:::idle',
        'n2["net<br>swing-network"]',
        'n0 -->|"left to imu"| n2',
        'n1 -.->|"teach: a#34;#60;b#62; to contact"| n2',
        'n2 -->|"swing"| o0(["swing"])',
        "classDef idle stroke-dasharray: 4 4",
    ]
    found = check_pipeline("p.yml")
    assert (found["status"], found["unfitted"][0]["line"]) == ("unfitted", 5)


def test_the_editors_page(cli, capsys):
    page = (ROOT / "docs/editors.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    assert {cli(*shlex.split(line)[1:]).exit_code for line in blocks["sh"].splitlines()} == {0}
    assert Path("walk/pipeline.yml").read_text(encoding="utf-8").startswith(blocks["yaml"])
    exec(blocks["python"], {})
    assert capsys.readouterr().out.startswith("ready flowchart LR")
