"""Pushing blocks into a running pipeline, and results as data frames."""

import sys
import threading

import attrs
import numpy as np
import pytest

from framework import (
    EVENTS,
    SIGNAL,
    Arrays,
    Channel,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Pipeline,
    PipelineError,
    RunError,
    Signal,
    Spec,
    Stream,
    init_recipe,
)
from helpers import outputs_of, signal

RAMP = signal(np.arange(100.0))


@attrs.frozen
class Passes(Node):
    action: object = None

    signal = Input(SIGNAL)
    out = Output(like="signal")

    def step(self, state, signal):
        if self.action and signal.time[-1] >= 0.5:
            self.action()
        return signal


def passing(action=None):
    return Pipeline().add("node", Passes(action), inputs={"signal": "in.x"}).output("y", "node.out")


def raiser(error):
    def action(*_):
        raise error

    return action


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    feet = outputs_of("simulated-walk", {"duration": "12 s"}, "left", "right")
    feet = {side: feet[side] for side in ("left", "right")}
    path = init_recipe("gait-timing", tmp_path_factory.mktemp("walk"))
    return path, feet, Pipeline.load(path).replace("walk", Arrays(**feet)).run()


@pytest.mark.parametrize(("size", "by_callback"), [(1, True), (7, False), (5000, True)])
def test_pushing_gives_the_strides_of_a_run_as_they_happen(walk, size, by_callback):
    path, feet, whole = walk
    found = []
    specs = {f"walk.{side}": foot.spec for side, foot in feet.items()}
    with Pipeline.load(path).start(specs, (lambda *pair: found.append(pair)) if by_callback else None) as run:
        for i in range(0, len(feet["left"]), size):
            for side, foot in feet.items():
                run.push(f"walk.{side}", foot.data[i : i + size])
            found += run
        early = sum(len(rows) for name, rows in found if name == "strides")
    found += run
    strides = np.concatenate([rows["stride"] for name, rows in found if name == "strides"])
    np.testing.assert_array_equal(strides, whole["strides"]["stride"])
    assert early > 10
    assert run.close().status == "complete"
    assert run.close()["gait"]["cadence"] == dict(found)["gait"]["cadence"] == whole["gait"]["cadence"]


def test_a_reused_buffer_is_copied_a_jump_is_a_gap_and_untaken_rows_are_kept():
    run, time, value = passing().start({"in.x": RAMP.spec}), np.zeros(1), np.zeros(1)
    for time[0], value[0] in ((0, 1), (0.01, 2), (0.02, np.inf), (1, 3)):
        run.push("in.x", Signal(time, value))
    result = run.close()
    np.testing.assert_array_equal(result["y"]["signal"], [1, 2, np.nan, np.nan, 3])
    assert result.loss["in"]["x"]["missing"] == 98


def test_events_can_be_pushed():
    spec, column = Spec(EVENTS, [Channel("n")]), np.ones(1)
    with Pipeline().output("marks", "in.marks").start({"in.marks": spec}) as run:
        run.push("in.marks", Events([1], {"n": column}))
        column[0] = 2
        run.push("in.marks", Events([2], {"n": column}))
    assert run.close()["marks"]["n"].tolist() == [1, 2]


def test_other_sources_are_read_along_and_the_pipeline_stays_as_it_was():
    pipeline = passing().add("in", Arrays(x=signal(np.ones(3)))).add("file", Arrays(x=RAMP))
    with pipeline.output("z", "file.x").start({"in.x": RAMP.spec}) as run:
        run.push("in.x", RAMP)
        assert {name: len(rows) for name, rows in run} == {"y": 100, "z": 100}
    assert len(pipeline.run()["y"]) == 3


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("in.y", RAMP.data[10:], "Did you mean 'in.x'"),
        ("in.x", RAMP.data[9:10], "0.09 s follows 0.09 s"),
        ("in.x", Signal([np.nan], [1]), "do not rise"),
        ("in.x", Signal([1], [[1, 2]]), "has 2 channels"),
        ("in.x", np.ones(3), "ndarray, not a framework.Signal"),
        ("in.x", Stream.from_arrays(SIGNAL, [1, 2], [1, 2], unit="N"), r"this stream has signal \[N\]"),
    ],
)
def test_a_wrong_block_is_refused_and_the_run_goes_on(name, data, words):
    run = passing().start({"in.x": RAMP.spec})
    run.push("in.x", RAMP.data[:0])
    run.push("in.x", RAMP.data[:10])
    with pytest.raises(InputError, match=words):
        run.push(name, data)
    run.push("in.x", RAMP.data[10:])
    assert len(run.close()["y"]) == 100
    with pytest.raises(InputError, match="has ended"):
        run.push("in.x", Signal([5], [5]))


@pytest.mark.parametrize(
    ("streams", "error", "words"),
    [
        ({}, InputError, "name the streams"),
        ({"in": RAMP.spec}, InputError, "node.port"),
        ({"in.x": RAMP}, InputError, "stream.spec"),
        ({"in.y": RAMP.spec}, PipelineError, "no output 'x'"),
        ({"in.x": RAMP.spec, "im.x": RAMP.spec}, InputError, "no node or output takes 'im.x'"),
    ],
)
def test_a_wrong_start_is_refused(streams, error, words):
    with pytest.raises(error, match=words):
        passing().start(streams)


def test_a_live_source_is_refused():
    class Live(Arrays):
        live = True

    with pytest.raises(InputError, match="'device' is live"):
        passing().add("device", Live(x=RAMP)).output("z", "device.x").start({"in.x": RAMP.spec})


def test_a_failure_reaches_the_caller_with_what_came_before():
    with (
        pytest.raises(RunError, match=r"'node' failed at 0\.50 s") as caught,
        passing(lambda: 1 / 0).start({"in.x": RAMP.spec}) as run,
    ):
        for i in range(100):
            run.push("in.x", RAMP.data[i : i + 1])
    assert (caught.value.result.status, len(run.close()["y"])) == ("partial", 50)


def test_a_node_that_cannot_start_is_raised_by_start():
    class Stuck(Passes):
        start = raiser(OSError("no room"))

    with pytest.raises(RunError, match="no room"):
        passing().replace("node", Stuck()).start({"in.x": RAMP.spec})


@pytest.mark.parametrize(("inside", "error"), [(True, KeyboardInterrupt), (False, LookupError)])
def test_the_applications_own_exceptions_pass_and_stop_the_run(inside, error):
    pipeline, callback = (passing(raiser(error)), None) if inside else (passing(), raiser(error))
    with pytest.raises(error), pipeline.start({"in.x": RAMP.spec}, callback) as run:
        run.push("in.x", RAMP)
    assert run.close().status == "stopped"


def test_a_callback_may_close_the_run_but_a_node_may_not():
    run = passing().start({"in.x": RAMP.spec}, lambda *_: run.close())
    run.push("in.x", RAMP)
    assert run.close().status == "complete"
    other = passing(lambda: other.close()).start({"in.x": RAMP.spec})
    with pytest.raises(RunError, match="during a push"):
        other.push("in.x", RAMP)


def test_threads_may_push_a_stream_each():
    pipeline = Pipeline().output("a", "in.a").output("b", "in.b")

    def feed(name):
        for i in range(100):
            run.push(name, RAMP.data[i : i + 1])

    with pipeline.start({"in.a": RAMP.spec, "in.b": RAMP.spec}) as run:
        threads = [threading.Thread(target=feed, args=(name,)) for name in ("in.a", "in.b")]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert [run.close()[name]["signal"].tolist() for name in "ab"] == [list(range(100))] * 2


def test_every_form_converts_to_a_frame_of_its_own(walk):
    _, feet, whole = walk
    strides, gait, left = (s.to_pandas() for s in (whole["strides"], whole["gait"], feet["left"]))
    assert set(strides["side"]) == {"left", "right"}
    assert strides.attrs["units"]["stride"] == "s"
    assert gait["cadence"].tolist() == [whole["gait"]["cadence"]]
    np.testing.assert_array_equal(left.to_numpy(), np.c_[feet["left"]["time"], feet["left"].data.values])
    left.loc[0, "time"] = -1
    assert feet["left"]["time"][0] == 0


def test_without_pandas_the_message_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        RAMP.to_pandas()
