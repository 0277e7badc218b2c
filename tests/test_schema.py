import functools
import json
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from framework.catalogue.entries import list_plugins
from framework.catalogue.schema import pipeline_schema
from framework.registry import Registry
from helpers import ROOT

RECIPES = {name: offer.load().pipeline for name, offer in Registry().offers("recipe").items()}
OTHERS = {
    path.relative_to(ROOT).as_posix(): path for path in sorted(ROOT.glob("tests/fixtures/**/pipeline.yml"))
}
PIPELINES = {"demo": ROOT / "pipeline.yml", **RECIPES, **OTHERS}


@functools.cache
def validator():
    return Draft7Validator(pipeline_schema())


def parsed(text):
    return YAML(typ="safe", pure=True).load(text)


def takes(node, more="", judge=None):
    return (judge or validator()).is_valid(parsed(f"version: 1\nnodes:\n  a: {node}\n{more}"))


def test_it_is_a_valid_schema():
    Draft7Validator.check_schema(validator().schema)


@pytest.mark.parametrize("name", PIPELINES)
def test_it_accepts_every_pipeline_of_ours(name):
    validator().validate(parsed(PIPELINES[name].read_text(encoding="utf-8")))


def test_every_setting_takes_its_default_and_a_param_but_no_misspelling():
    for name, node in list_plugins()["nodes"].items():
        settings = node["settings"]
        defaults = {key: "${p}" if info["required"] else info["default"] for key, info in settings.items()}
        inputs = dict.fromkeys(node["inputs"], "b.out")
        for given, valid in (
            (defaults, True),
            (dict.fromkeys(settings, "${p}"), True),
            (defaults | {"misspelt": 1}, False),
        ):
            pipeline = {"version": 1, "nodes": {"a": {"uses": name, "with": given, "inputs": inputs}}}
            assert validator().is_valid(pipeline) == valid, (name, given)


@pytest.mark.parametrize(
    ("settings", "valid"),
    [
        ("duration: 2min", True),
        ("duration: '${n} s'", True),
        ("duration: 20", False),
        ("pause_duration: 0", True),
        ("duration: ", True),
        ("stance: 0.6", True),
        ("stance: 60 %", True),
        ("stance: 60", False),
        ("seed: 1.5", False),
        ("sensor: pedra", False),
        ("dead_cells: [1, '${n}']", True),
        ("dead_cells: '1,2'", True),
        ("dead_cells: 3", True),
        ("dead_cells: [heel]", False),
    ],
)
def test_it_agrees_with_check_on_values(cli, settings, valid):
    node, more = f"{{uses: simulated-walk, with: {{{settings}}}}}", "params: {n: 5}\noutputs: {x: a.left}"
    Path("p.yml").write_text(f"version: 1\nnodes:\n  a: {node}\n{more}")
    assert (takes(node, more), cli("check", "p.yml").exit_code == 0) == (valid, valid)


@pytest.mark.parametrize(
    ("node", "valid"),
    [
        ("{uses: '${which}', with: {any: 1}}", True),
        ("{uses: estimators/insole-contact, inputs: {insole: '${stream}'}}", True),
        ("{uses: estimators/insole-contact, inputs: {sole: b.left}}", False),
        ("{uses: insole-contact, inputs: {insole: 'b.left?'}}", True),
        ("{uses: insole-contact, inputs: {insole: left}}", False),
        ("{uses: insole-contact}", False),
        ("{uses: insole-contact, inputs: {insole: b.left}, model: m.json}", False),
        ("{uses: swing-network, inputs: {imu: b.imu}, teach: {contact: b.c}, trials: '${t}'}", True),
        ("{uses: swing-network, inputs: {imu: b.imu}, teach: {contcat: b.c}}", False),
        ("{uses: file}", False),
        ("{uses: file, with: {path: 007}}", True),
        ("{uses: simulated-wlak}", False),
        ("{uses: simulated-walk, whit: {}}", False),
    ],
)
def test_names_and_ports(node, valid):
    assert takes(node) == valid


def test_it_offers_names_with_their_docs():
    definitions = validator().schema["definitions"]
    names = definitions["uses"]["anyOf"][0]
    assert "Outputs: filtered" in names["enumDescriptions"][names["enum"].index("butterworth")]
    rule = next(r for r in definitions["node"]["allOf"] if "butterworth" in str(r["if"]))
    setting = rule["then"]["properties"]["with"]["properties"]["type"]
    assert (setting["default"], setting["anyOf"][0]) == ("low-pass", {"enum": ["low-pass", "high-pass"]})
    assert setting["description"]


def test_a_pipelines_own_nodes(cli):
    Path("mine.py").write_text(
        "import attrs, framework\n@attrs.frozen\nclass Mine(framework.Source):\n"
        "    on: bool = framework.setting(True, doc='')\n    def read(self, context): ...\n"
    )
    Path("p.yml").write_text("version: 1\nplugins: [mine.py]")
    informed = Draft7Validator(json.loads(cli("schema", "--pipeline", "p.yml").stdout))
    assert takes("{uses: mine, with: {of: no}}", "plugins: [mine.py]")
    assert not takes("{uses: mine, with: {of: no}}", "plugins: [mine.py]", informed)
    assert takes("{uses: mine, with: {on: no}}", "plugins: [mine.py]", informed)


def test_init_links_the_schema_and_only_a_schema_is_replaced(cli):
    cli("init", "gait-timing", "walk")
    pipeline = Path("walk/pipeline.yml").read_text(encoding="utf-8")
    linked = Path("walk", pipeline.splitlines()[0].partition("$schema=")[2])
    assert linked.read_text() == cli("schema").stdout
    assert cli("schema", "--out", linked).exit_code == 0
    assert cli("schema", "--out", "walk/pipeline.yml").exit_code == 2
    assert cli("schema", "--out", "nowhere/schema.json").exit_code == 2
    assert Path("walk/pipeline.yml").read_text(encoding="utf-8") == pipeline


def test_init_keeps_a_schema_that_is_there(cli):
    Path("pipeline.schema.json").write_text("{}")
    assert (cli("init", "gait-timing").exit_code, Path("pipeline.schema.json").read_text()) == (0, "{}")
