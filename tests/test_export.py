"""`framework export`: the chain, the filters in C, and what is refused."""

import subprocess
from pathlib import Path

import attrs
import numpy as np
import pytest

import framework
from export_rig import COMPILER, compiled
from framework import (
    SIGNAL,
    Arrays,
    Input,
    InputError,
    Model,
    Output,
    Pipeline,
    PipelineError,
    Signal,
    export_c,
)
from helpers import signal
from test_docs import examples

PORTS = {
    "butterworth": "filtered",
    "moving-average": "filtered",
    "resample": "resampled",
    "select-channels": "selected",
}
PIPELINE = """
version: 1
nodes:
  walk: {uses: simulated-walk, with: {sensor: shank-imu}}
  smooth: {uses: butterworth, with: {cutoff: 5 Hz}, inputs: {signal: walk.left}}
outputs: {smooth: smooth.filtered}
"""


def noise(channels=3, rate=100, **options):
    values = np.random.default_rng(0).normal(1, 1, (600, channels))
    values[100:131] = values[301] = values[400:403, 0] = np.nan
    values[500, -1] = np.inf
    return signal(values, rate, **options)


def chain(stream, *steps):
    pipeline, previous = Pipeline().add("source", Arrays(values=stream)), "source.values"
    for i, (uses, settings) in enumerate(steps):
        pipeline.add(f"n{i}", uses, settings, inputs={"signal": previous})
        previous = f"n{i}.{PORTS[uses]}"
    return pipeline.output("result", previous)


CHAINS = {
    "filters": [
        ("butterworth", {"cutoff": "5 Hz", "order": 5}),
        ("select-channels", {"channels": [3, 1]}),
        ("moving-average", {"window": "70 ms"}),
        ("butterworth", {"cutoff": "1 Hz", "type": "high-pass"}),
    ],
    "half the rate": [("resample", {"rate": "50 Hz"}), ("moving-average", {"window": "60 ms"})],
    "an odd rate": [("resample", {"rate": "37 Hz"})],
    "nearly the same rate": [("resample", {"rate": "99.5 Hz"})],
    "the same rate": [("resample", {"rate": "100 Hz"}), ("moving-average", {"window": "10 ms"})],
}


@pytest.mark.parametrize("case", CHAINS)
def test_the_c_gives_pythons_values_also_across_gaps(case, tmp_path):
    pipeline = chain(noise(), *CHAINS[case])
    found = compiled(export_c(pipeline, tmp_path).header)(noise().data.values)
    np.testing.assert_allclose(found, pipeline.run()["result"].data.values, atol=1e-9)


def test_single_precision_is_close_and_uses_no_double(tmp_path):
    pipeline = chain(noise(), *CHAINS["filters"], ("resample", {"rate": "40 Hz"}))
    found = compiled(export_c(pipeline, tmp_path, precision="single").header)(noise().data.values)
    np.testing.assert_allclose(found, pipeline.run()["result"].data.values, atol=1e-4)


@attrs.frozen
class Sums(framework.Fittable):
    left = Input(SIGNAL, optional=True)
    right = Input(SIGNAL, optional=True)
    left_sum = Output(SIGNAL)
    right_sum = Output(SIGNAL)

    def fit(self, context, trials):
        return Model({"weights": [[1.0, 2.0, 3.0], [-1.0, 1e-7, 1e20]]})

    def start(self, context):
        return np.array(context.model.parameters["weights"])

    def step(self, state, left, right):
        return {
            "left_sum": Signal(left.time, left.values @ state[0]),
            "right_sum": Signal(right.time, right.values @ state[1]),
        }

    def c_code(self, context):
        return {
            "constants": {"cells": 3, "weights": context.model.parameters["weights"], "spare": 1.5},
            "step": """
                left_sum[0] = right_sum[0] = 0;
                for (int c = 0; c < cells; c++) {
                    left_sum[0] += weights[0][c] * left[c];
                    right_sum[0] += weights[1][c] * right[c];
                }""",
        }


def two_feet(right_rate=100, node=None):
    pipeline = Pipeline().add("a", Arrays(cells=noise())).add("b", Arrays(cells=noise(rate=right_rate)))
    pipeline.add("smooth", "moving-average", {"window": "50 ms"}, inputs={"signal": "a.cells"})
    pipeline.add("sums", node or Sums(), inputs={"left": "smooth.filtered", "right": "b.cells"})
    return pipeline.output("left", "sums.left_sum").output("right", "sums.right_sum")


def test_a_plugins_fitted_node_with_two_inputs(tmp_path):
    pipeline = two_feet()
    with pytest.raises(PipelineError, match="'sums' is not fitted"):
        export_c(pipeline, tmp_path)
    assert export_c(pipeline, tmp_path, node="smooth").nodes == ("smooth",)
    pipeline.fit()
    done, result = export_c(pipeline, tmp_path), pipeline.run()
    assert (done.nodes, done.rate) == (("smooth", "sums"), 100)
    found = compiled(done.header)(np.tile(noise().data.values, 2))
    np.testing.assert_allclose(found, np.c_[result["left"]["left_sum"], result["right"]["right_sum"]])


def test_names_from_the_user_cannot_become_code(tmp_path):
    names = ["*/ int broken /*", "line\\\n#error no", '??/ 膝 "%s']
    stream = signal(noise().data.values, channels=names, unit="*/")
    pipeline = Pipeline().add("int", Arrays(**{"*/ float": stream}))
    pipeline.add("2-膝", "moving-average", {"window": "30 ms"}, inputs={"signal": "int.*/ float"})
    done = export_c(pipeline.output("result", "2-膝.filtered"), tmp_path)
    assert done.header.name == "node_2.h"
    assert len(compiled(done.header)(stream.data.values)) == 600
    for name in ("../up", "math", "a b", "1st", ""):
        with pytest.raises(InputError, match="cannot name the C"):
            export_c(pipeline, tmp_path, name=name)


def test_what_cannot_be_exported_is_named(tmp_path):
    uneven = two_feet(right_rate=50)
    uneven.fit()
    contact = (
        Pipeline().add("walk", "simulated-walk").add("on", "insole-contact", inputs={"insole": "walk.left"})
    )
    contact.output("on", "on.contact")
    forked = chain(noise(), *CHAINS["an odd rate"]).output("other", "other.filtered")
    forked.add("other", "moving-average", {"window": "1 s"}, inputs={"signal": "source.values"})
    for pipeline, node, words in [
        (uneven, None, "100 Hz and b.cells has 50 Hz"),
        (contact, None, "no node of this pipeline can be written"),
        (contact, "on", r"'on' \(insole-contact\) cannot be written as C"),
        (contact, "walk", "is a source"),
        (contact, "onn", "Did you mean 'on'"),
        (forked, None, "Name one of: n0, other"),
        (chain(noise(), ("resample", {"rate": "200 Hz"})), None, "Resample to 100 Hz or less"),
    ]:
        with pytest.raises(InputError, match=words):
            export_c(pipeline, tmp_path / "out", node=node)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("left_sum[0] = 0;", "must return a dict"),
        ({"step": "", "consts": {}}, "must return a dict"),
        ({"step": "", "constants": {"left": 1}}, "'left', which is taken"),
        ({"step": "w;", "constants": {"w": "1; evil()"}}, "'w' must be a number"),
        ({"step": "w;", "constants": {"w": [[1], [1, 2]]}}, "rectangular"),
    ],
)
def test_a_plugins_mistakes_are_explained(code, words, tmp_path):
    pipeline = two_feet(node=type("Wrong", (Sums,), {"c_code": lambda self, context: code})())
    pipeline.fit()
    with pytest.raises(InputError, match=words):
        export_c(pipeline, tmp_path)


def test_the_command_replaces_only_its_own_files(cli):
    Path("p.yml").write_text(PIPELINE)
    first = cli("export", "p.yml")
    assert "smooth_step at 200 Hz" in first.stdout
    assert "[4] gyr_y [rad/s]" in Path("export/smooth.h").read_text()
    text = Path("export/smooth.c").read_text()
    assert cli("export", "p.yml", "smooth").exit_code == 0
    assert Path("export/smooth.c").read_text() == text
    Path("export/mine.c").write_text("int mine;")
    refused = cli("export", "p.yml", "--name", "mine")
    assert (refused.exit_code, Path("export/mine.c").read_text()) == (2, "int mine;")
    assert sorted(path.name for path in Path("export").iterdir()) == ["mine.c", "smooth.c", "smooth.h"]
    assert cli("export", "p.yml", "--out", "p.yml").exit_code == 2


@pytest.mark.skipif(not COMPILER, reason="there is no C compiler")
def test_a_build_that_would_ignore_gaps_is_stopped(tmp_path):
    source = export_c(chain(noise(), *CHAINS["filters"]), tmp_path).source
    done = subprocess.run([COMPILER, "-ffast-math", "-fsyntax-only", source], capture_output=True, text=True)
    assert done.returncode and "without -ffast-math" in done.stderr


def test_the_manuals_node(tmp_path):
    names = {}
    exec(examples("docs/export.md", "python")[-1], names)
    pipeline = Pipeline().add("source", Arrays(values=noise())).output("peak", "peak.peak")
    pipeline.add("peak", names["Peak"](floor=2), inputs={"signal": "source.values"})
    found = compiled(export_c(pipeline, tmp_path).header)(noise().data.values)
    np.testing.assert_allclose(found, pipeline.run()["peak"].data.values)
