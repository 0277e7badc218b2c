"""`framework fit`, with a node whose model is one known gain."""

import json
from pathlib import Path

import numpy as np
import pytest

import framework
from framework import FORCE, Arrays, InputError, Pipeline, PipelineError, Trial
from framework.testing import check_laws, fit_node
from helpers import read_rows, signal

NODES = """
import attrs
import numpy as np
from framework import FORCE, Fittable, Input, InputError, Model, Output, Signal, Teach, setting

@attrs.frozen
class Gain(Fittable):
    run_settings = ("offset",)
    power: float = setting(1.0, doc="")
    offset: float = setting(0.0, doc="")
    force = Input(FORCE)
    truth = Teach(FORCE)
    scaled = Output(like="force")

    def fit(self, context, trials):
        given, truth = (sum(t[port].data.values.sum() for t in trials) for port in ("force", "truth"))
        if not given:
            raise InputError("there is no load. Record some.", port="force")
        names = " ".join(t.name + t.params.get("who", "") for t in trials)
        return Model({"gain": np.float64(truth / given)}, scores={"gain [x]": truth / given, "trials": names})

    def start(self, context):
        return context.model.parameters["gain"]

    def step(self, state, force):
        return Signal(force.time, state * force.values + self.offset)
"""
PIPELINE = """\
version: 1
plugins: [nodes.py]
params: {recording: new.csv, training: "fit/*.csv", power: 1, offset: 0}
nodes:
  data: {uses: file, with: {path: "${recording}"}}
  first:
    uses: gain
    with: {power: "${power}", offset: "${offset}"}
    inputs: {force: data.left}
    teach: {truth: data.right}
    model: models/first.json
fit:
  training: {recording: "${training}"}
outputs:
  scaled: first.scaled
"""
SECOND = """\
  second:
    uses: gain
    inputs: {force: first.scaled}
    teach: {truth: data.force}
    model: models/second.json
fit:"""
MODEL = Path("models/first.json")


def table(path, **columns):
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    header = ",".join(["time [s]", *(f"{name} [N]" for name in columns)])
    Path(path).write_text(
        "\n".join([header, *(",".join(map(str, [t, *columns.values()])) for t in range(5))])
    )


def edit(old, new, path="p.yml"):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@pytest.fixture
def cli(cli):
    Path("nodes.py").write_text(NODES)
    Path("p.yml").write_text(PIPELINE)
    table("fit/a.csv", left=1, right=2, force=60)
    table("fit/b.csv", left=3, right=10, force=60)
    table("new.csv", left=10)
    return cli


def scaled():
    return float(read_rows("results/scaled.csv")[0]["left [N]"])


def test_a_glob_is_fitted_and_the_run_needs_no_teacher(cli):
    done = cli("fit", "p.yml")
    assert (done.exit_code, "training training" in done.stdout) == (0, True)
    assert cli("run", "p.yml").stderr == ""
    assert scaled() == 30
    recorded = json.loads(Path("results/summary.json").read_text())["provenance"]["pipeline"]["nodes"][
        "first"
    ]
    assert recorded["model"]["sha256"] == json.loads(MODEL.read_text())["sha256"]


def test_nodes_are_fitted_in_graph_order(cli):
    edit("fit:", SECOND)
    edit("scaled: first", "scaled: second")
    assert cli("fit", "p.yml").exit_code == cli("run", "p.yml").exit_code == 0
    assert scaled() == 10 * 3 * 10


def test_a_failed_fit_leaves_every_model_as_it_was(cli):
    edit("fit:", SECOND)
    cli("fit", "p.yml")
    before = {path: path.read_bytes() for path in Path("models").iterdir()}
    table("bad.csv", left=1, right=0, force=1)  # the first fits, and leaves the second no load
    done = cli("fit", "p.yml", "--set", "training=bad.csv")
    assert (done.exit_code, done.stderr.strip()) == (
        2,
        "p.yml:14:21: node 'second': there is no load. Record some.",
    )
    assert {path: path.read_bytes() for path in Path("models").iterdir()} == before


def test_a_source_that_only_teaches_may_be_gone(cli):
    edit("  first:", "  plate: {uses: file, with: {path: fit/a.csv}}\n  first:")
    edit("data.right", "plate.right")
    cli("fit", "p.yml")
    Path("fit/a.csv").unlink()
    assert cli("run", "p.yml").stderr == ""
    assert scaled() == 10


def test_a_manifest_names_trials_and_passes_labels(cli):
    Path("fit/m.csv").write_text("A study\n\nRecording;TRIAL;who;;\na.csv;one;A;;\nb.csv;two;B;;\n", "utf-16")
    assert "oneA twoB" in cli("fit", "p.yml", "--manifest", "fit/m.csv").stdout
    edit("    model:", "    trials: [two]\n    model:")
    assert Pipeline.load("p.yml").fit(manifest="fit/m.csv")["first"].scores["trials"] == "twoB"


def test_before_fitting_check_passes_and_run_says_what_to_do(cli):
    assert "ready to fit" in cli("check", "p.yml").stderr
    done = cli("run", "p.yml")
    assert (done.exit_code, done.stderr[:11], "framework fit" in done.stderr) == (2, "p.yml:11:12", True)
    assert not Path("results").exists()


def test_only_a_setting_that_shaped_the_model_brings_a_warning(cli):
    cli("fit", "p.yml")
    assert cli("run", "p.yml", "--set", "offset=1").stderr == ""
    assert "'power' at 1.0, which is now 2.0" in cli("run", "p.yml", "--set", "power=2").stderr
    assert "the trials set 'recording'" in cli("fit", "p.yml", "--set", "recording=new.csv").stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"gain": 3.0', '"gain": 4.0', "was changed"),
        ('"version": 1', '"version": 2', "Upgrade"),
        ('"inputs"', '"input"', "damaged"),
        ('"scores": {', '"scores": ', "damaged"),
        ('"uses": "gain"', '"uses": "other"', "is for 'other'"),
        ('"side": "left"', '"side": "right"', "the right side"),
        ("framework-model", "x", "not a model"),
    ],
)
def test_a_wrong_model_is_refused(cli, old, new, words):
    cli("fit", "p.yml")
    edit(old, new, MODEL)
    done = cli("run", "p.yml")
    assert (done.exit_code, done.stderr[:8], words in done.stderr) == (2, "p.yml:11", True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("models/first.json", "new.csv", "not a model file"),
        ("    model: models/first.json\n", "", "needs a file for its model"),
        ("    teach: {truth: data.right}\n", "", "Under 'teach', add 'truth"),
        ("{truth:", "{truht:", "Did you mean 'truth'"),
        ("data.right", "data.contact", "trial training (a.csv)"),
        ("data.right", "data.contact?", "has no output 'contact'"),
        ("training: {recording", "training: {recroding", "Did you mean 'recording'"),
        ("fit/*.csv", "fit/*.txt", "no file matches"),
        ("    model:", "    trials: [traning]\n    model:", "Did you mean 'training'"),
        ("{uses: file,", "{uses: file, model: m.json,", "nothing to fit"),
        ("fit:", SECOND.replace("second.json", "FIRST.json"), "share the model"),
        ("data.right", "first.scaled", "cycle"),
    ],
)
def test_a_mistake_in_fitting_is_placed_and_explained(cli, old, new, words):
    edit(old, new)
    done = cli("fit", "p.yml")
    assert (done.exit_code, done.stderr[:6], words in done.stderr) == (2, "p.yml:", True), done.stderr
    assert Path("new.csv").read_text().startswith("time")


def test_trials_of_different_sensors_are_refused(cli):
    table("fit/c.csv", left_force=1, right=1)
    assert "the trials differ: in training (c.csv)" in cli("fit", "p.yml").stderr


def test_from_python_a_model_stays_in_memory():
    namespace = {}
    exec(NODES, namespace)
    node = namespace["Gain"]()
    one, four = (signal(np.full(50, value), kind=FORCE, unit="N") for value in (1.0, 4.0))
    pipeline = Pipeline().add("data", Arrays(a=four)).output("out", "gain.scaled")
    pipeline.add("gain", node, inputs={"force": "data.a"}, teach={"truth": "data.b"})
    with pytest.raises(PipelineError, match="not fitted"):
        pipeline.run()
    assert pipeline.fit({"t": {"data": Arrays(a=one, b=four)}})["gain"].parameters == {"gain": 4}
    assert pipeline.run()["out"]["force"][0] == 16
    check_laws(node, model=fit_node(node, [Trial("t", {"force": one, "truth": four})]))
    with pytest.raises(InputError, match="needs a model"):
        check_laws(node)


def test_a_pipeline_with_nothing_to_fit(cli):
    done = cli("fit", framework.init_recipe("gait-timing", "walk"))
    assert (done.exit_code, "framework run" in done.stderr) == (2, True)


def test_a_manifest_may_set_the_param_that_the_trials_take(cli):
    Path("m.csv").write_text("training\nfit/b.csv\n")
    model = Pipeline.load("p.yml").fit(manifest="m.csv")["first"]
    assert (model.parameters["gain"], model.recordings) == (10 / 3, ("b.csv",))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("recording,who\nfit/a.csv,A\n,B", "m.csv:3: 'recording' is empty"),
        ("recording,power\nfit/a.csv,1\nfit/b.csv,2", "'power' is 1.0 in trial training (m.csv:2) and 2.0"),
    ],
)
def test_a_manifest_that_would_fit_on_something_else(cli, rows, words):
    Path("m.csv").write_text(rows)
    done = cli("fit", "p.yml", "--manifest", "m.csv")
    assert (done.exit_code, words in done.stderr) == (2, True)
