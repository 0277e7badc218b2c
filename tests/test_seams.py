"""Where two parts of the core meet: runs with batches and reports, and text that is pasted back."""

import json

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

import framework as fw
from framework.pipeline.pasting import as_yaml, node_text
from framework.testing import check_laws, run_node

PIPELINE = """\
version: 1
plugins: [nodes.py]
params: {recording: a.csv}
outputs: {force: walk.left}
nodes:
  walk: {uses: file, with: {path: "${recording}"}}
"""

NODES = """\
import framework as fw

class Wearer(fw.Source):
    live = True
    force = fw.Output(fw.FORCE)

    def read(self, context):
        yield fw.Signal([0], [1])

class Lamp(fw.Node):
    force = fw.Input(fw.FORCE)

    def step(self, state, force):
        pass
"""

SECTION = """
@fw.hookimpl
def framework_sections():
    return {"odd": lambda report: 1 / 0}
"""


def force(rate=100):
    values = 300 + np.arange(50.0)
    return fw.Stream.from_arrays(
        fw.FORCE, np.arange(50) / 100, values, unit="N", channels=["left_force"], side="left", rate=rate
    )


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Writes a pipeline on a short recording, and gives its path."""
    monkeypatch.chdir(tmp_path)
    fw.write_csv("a.csv", force())

    def write(pipeline=PIPELINE, nodes=NODES):
        (tmp_path / "nodes.py").write_text(nodes, encoding="utf-8")
        (tmp_path / "pipeline.yml").write_text(pipeline, encoding="utf-8")
        return tmp_path / "pipeline.yml"

    return write


def batch(pipeline, **options):
    return fw.run_batch(pipeline, "all", each={"recording": "a.csv"}, workers=1, **options)


def test_a_run_stays_out_of_the_folder_of_a_batch(study, tmp_path):
    pipeline = study()
    batch(pipeline, report=True)
    before = sorted(path.name for path in (tmp_path / "all").iterdir())
    with pytest.raises(fw.InputError, match="holds the results of a batch"):
        fw.Pipeline.load(pipeline).run("all", report=True)
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == before
    assert "report.html" in before


def test_a_users_own_batch_json_stops_neither_a_run_nor_its_report(study, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "batch.json").write_text('{"insoles": "lot 7"}', encoding="utf-8")
    fw.Pipeline.load(study()).run("out", report=True)
    assert "Report on a.csv" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_batch_takes_every_spelling_that_a_run_takes(study):
    text = PIPELINE.replace("params:", "Params:").replace("[nodes.py]", "[nodes.py, nodes.py]")
    assert batch(study(text), report=True).status == "complete"


def test_a_batch_says_what_its_report_could_not_show(study):
    [warning] = batch(study(nodes=NODES + SECTION), report=True).warnings
    assert warning.startswith("a: The section 'odd' could not be drawn")


def test_a_batch_refuses_a_live_source_that_feeds_only_a_sink(study, tmp_path):
    more = "  wearer: {uses: wearer}\n  lamp: {uses: lamp, inputs: {force: wearer.force}}\n"
    with pytest.raises(fw.PipelineError, match="'wearer' is live"):
        batch(study(PIPELINE + more))
    assert not (tmp_path / "all").exists()


def test_a_folder_is_free_again_after_a_table_failed_to_open(study, monkeypatch):
    pipeline = fw.Pipeline.load(study())
    with monkeypatch.context() as patch:
        patch.setattr("framework.results.tables.header", lambda spec: 1 / 0)
        with pytest.raises(ZeroDivisionError) as _kept:  # as a notebook keeps the last traceback
            pipeline.run("out")
    assert pipeline.run("out").status == "complete"


@pytest.mark.parametrize("kind", [np.int64, np.uint16, np.float32])
def test_a_rate_from_numpy_reaches_the_summary(tmp_path, kind):
    pipeline = fw.Pipeline().add("walk", fw.Arrays(left=force(kind(100)))).output("force", "walk.left")
    pipeline.run(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_bytes())["outputs"]["force"]["rate"] == 100


@attrs.frozen
class Stance(fw.Node):
    swing = fw.Input(fw.SWING)
    stance = fw.Output(fw.CONTACT)
    again = fw.Output(fw.SWING)

    def step(self, state, swing):
        return {"stance": fw.Signal(swing.time, 1 - swing.values), "again": swing}


def test_swing_is_a_flag_wherever_it_is_made():
    check_laws(Stance())  # contact holds only 0 and 1, so the made-up swing must too
    swing = fw.Stream.from_arrays(fw.SWING, [0, 1], [0, 1])
    again = run_node(Stance(), {"swing": swing})["again"]
    assert swing.spec.channels[0].type == again.spec.channels[0].type == "flag"


@given(st.text() | st.text("a1 :,[]{}#$-+%\\\"'\n\x85é\N{FOOT}\U000f0000", max_size=6))
def test_any_text_can_be_pasted_back(text):
    load, written = YAML(typ="base", pure=True).load, text.replace("${", "$${")
    assert load(f"key: {as_yaml({'k': [text]})}") == {"key": {"k": [written]}}
    node = load(node_text("sensor", "x", {"one": text, "many": [text], "map": {"k": text}, "none": []}))
    assert node["sensor"]["with"] == {"one": written, "many": [written], "map": {"k": written}, "none": []}
