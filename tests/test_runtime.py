import os
import signal as signals
import sys
import threading
import time

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device_rig import PATIENCE, Running, until
from framework import (
    CONTACT,
    EVENTS,
    FORCE,
    INSOLE,
    SIGNAL,
    SUMMARY,
    Arrays,
    Channel,
    Events,
    Input,
    Node,
    Output,
    Pipeline,
    PipelineError,
    RunError,
    Signal,
    Source,
    Spec,
    Stream,
    Summary,
)
from framework.pipeline.checker import check
from framework.runtime.graph import Address
from framework.runtime.monitor import Monitor
from framework.runtime.run import run
from framework.testing import run_node
from helpers import signal


@attrs.frozen
class Clock(Source):
    """Its value is its time."""

    rate: float = 10
    seconds: float = 3
    size: int = 7
    log: list = attrs.field(factory=list)

    out = Output(SIGNAL)

    def describe(self, context):
        return Spec(SIGNAL, [Channel("value")], rate=self.rate)

    def read(self, context):
        time = np.arange(round(self.seconds * self.rate)) / self.rate
        try:
            for start in range(0, len(time), self.size):
                self.log.append(time[start])
                yield Signal(time[start : start + self.size], time[start : start + self.size])
        finally:
            self.log.append("closed")


class Pair(Node):
    a = Input(SIGNAL)
    b = Input(SIGNAL)
    both = Output(SIGNAL)

    def describe(self, context):
        return Spec(SIGNAL, [Channel("a"), Channel("b")], rate=context.inputs["a"].rate)

    def step(self, state, a, b):
        return Signal(a.time, np.hstack((a.values, b.values)))


class Total(Node):
    signal = Input(SIGNAL)
    total = Output(SUMMARY)

    def start(self, context):
        return [0]

    def step(self, state, signal):
        state[0] += len(signal)

    def finish(self, state):
        return Summary({"total": state[0]})


class FailsAtTwo(Node):
    signal = Input(SIGNAL)
    out = Output(like="signal")

    def step(self, state, signal):
        if signal.time[-1] >= 2:
            raise ZeroDivisionError("boom")
        return signal


def paired(a, b):
    pipeline = Pipeline().add("a", a).add("b", b).add("pair", Pair(), inputs={"a": "a.out", "b": "b.out"})
    return pipeline.output("both", "pair.both").run()["both"]


@given(st.sampled_from([7, 30, 50, 100]), st.integers(1, 400), st.integers(1, 400))
def test_a_slower_input_holds_its_latest_value_on_the_faster_clock(slow, size_a, size_b):
    both = paired(Clock(slow, size=size_a), Clock(100, size=size_b))
    ticks = np.arange(300)
    assert both.spec.rate == 100
    np.testing.assert_allclose(both["b"], ticks / 100)
    np.testing.assert_allclose(both["a"], (ticks * slow // 100) / slow)


def test_an_input_that_ends_early_turns_unknown():
    both = paired(Clock(10, seconds=1), Clock(100))
    assert len(both) == 300
    assert np.isfinite(both["a"][:110]).all()
    assert np.isnan(both["a"][120:]).all()


def test_a_gap_between_two_ticks_is_not_lost():
    burst = Stream(Spec(SIGNAL, [Channel("b")], rate=10), Signal([0, 0.101, 0.102, 0.2], [1, np.nan, 2, 3]))
    for cuts in ((), (0.1, 0.101, 0.102)):
        both = run_node(Pair(), {"a": signal(np.zeros(5), 20), "b": burst}, cuts)["both"]
        np.testing.assert_array_equal(both["b"], [1, 1, 1, np.nan, 3])


def test_sources_are_read_in_step_so_that_little_waits():
    log = []
    paired(Clock(1000, 60, 100, log), Clock(10, 60, 10, log))
    times = np.array([time for time in log if time != "closed"])
    assert (np.maximum.accumulate(times) - times).max() <= 1


def test_events_and_signals_cover_the_same_span_even_when_events_are_rare():
    class Rare(Node):
        signal = Input(SIGNAL)
        rows = Output(EVENTS)

        def step(self, state, signal):
            time = signal.time[signal.time == 1]
            return Events(time, {"rows": time})

    spans = []

    class Watcher(Node):
        rows = Input(EVENTS)
        signal = Input(SIGNAL)

        def step(self, state, rows, signal):
            spans.append((len(signal), rows.time.tolist(), 1 in signal.time))

    pipeline = Pipeline().add("clock", Clock(size=5)).add("rare", Rare(), inputs={"signal": "clock.out"})
    pipeline.add("sink", Watcher(), inputs={"rows": "rare.rows", "signal": "clock.out"}).run()
    assert spans == [(5, [], False)] * 2 + [(5, [1], True)] + [(5, [], False)] * 3


def test_a_summary_can_feed_another_node():
    class Doubles(Node):
        total = Input(SUMMARY)
        double = Output(SUMMARY)

        def step(self, state, total):
            return Summary({"double": 2 * total.values["total"]}) if total else None

    pipeline = Pipeline().add("clock", Clock()).add("count", Total(), inputs={"signal": "clock.out"})
    pipeline.add("twice", Doubles(), inputs={"total": "count.total"}).output("x", "twice.double")
    assert pipeline.run()["x"]["double"] == 60


def test_a_jump_in_time_becomes_a_counted_gap():
    time = np.delete(np.arange(100) / 100, [10, *range(50, 60)])
    stream = Stream.from_arrays(SIGNAL, time, np.where(time == 0.8, np.inf, time))
    result = Pipeline().add("in", Arrays(x=stream)).output("x", "in.x").run()
    assert result["x"]["time"][np.isnan(result["x"]["signal"])] == pytest.approx([0.5, 0.8])
    assert result.loss["in"]["x"] == {
        "samples": 88,
        "missing": 12,
        "incomplete": 0,
        "gaps": 2,
        "first_gap": 0.5,
    }
    assert "2 gaps" in result.warnings[0]


def test_only_what_an_output_needs_runs():
    unused = Clock()
    result = Pipeline().add("a", Clock()).add("b", unused).output("x", "a.out").run()
    assert unused.log == []
    assert result.warnings == ("b: no output needs this node, so it does not run.",)


@pytest.mark.parametrize("size", [1, 17, 1000])
def test_a_failure_names_its_node_and_time_and_keeps_what_came_before(size):
    clock = Clock(size=size)
    pipeline = Pipeline().add("clock", clock).add("bad", FailsAtTwo(), inputs={"signal": "clock.out"})
    pipeline.add("count", Total(), inputs={"signal": "bad.out"}).output("x", "bad.out").output(
        "n", "count.total"
    )
    with pytest.raises(RunError, match=r"node 'bad' failed at 2\.00 s: ZeroDivisionError: boom") as caught:
        pipeline.run()
    result = caught.value.result
    assert (result.status, len(result["x"]), result["n"]["total"]) == ("partial", 20, 20)
    assert clock.log[-1] == "closed"


def test_a_sink_gets_no_row_twice_and_is_closed_after_a_failure():
    calls = []

    class Sink(Node):
        signal = Input(SIGNAL)

        def step(self, state, signal):
            calls.append(len(signal))
            raise OSError("unplugged")

        def close(self, state):
            calls.append("closed")

    with pytest.raises(RunError, match=r"between 0\.00 s and 2\.90 s"):
        Pipeline().add("clock", Clock(size=99)).add("sink", Sink(), inputs={"signal": "clock.out"}).run()
    assert calls == [30, "closed"]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda s: s.values, "ndarray, not a framework.Signal"),
        (lambda s: Signal(s.time, s.values.repeat(2, axis=1)), "2 channels where its spec has 1"),
        (lambda s: Signal(s.time[::-1], s.values), "do not rise"),
        (lambda s: {"oot": s}, "'oot', which is not one of its outputs"),
    ],
)
def test_output_is_held_to_its_spec(make, words):
    class Sloppy(FailsAtTwo):
        def step(self, state, signal):
            return make(signal)

    with pytest.raises(RunError, match=words):
        run_node(Sloppy(), {"signal": signal(np.zeros(5))})


def test_a_port_can_demand_a_unit():
    class Newtons(Node):
        cells = Input(INSOLE, FORCE, units=["N"])

        def step(self, state, cells): ...

    pipeline = Pipeline().add("w", "simulated-walk", {"sensor": "pedar"})
    with pytest.raises(PipelineError, match=r"needs values in N, but it holds 'left_1 \[kPa\]'"):
        pipeline.add("n", Newtons(), inputs={"cells": "w.left"}).check()


def test_a_whole_recording_node_is_refused_live_and_check_opens_no_device():
    class Device(Source):
        live = True
        force = Output(FORCE)

        def read(self, context):
            raise AssertionError("opened")

    pipeline = Pipeline().add("d", Device()).add("c", "insole-contact-offline", inputs={"insole": "d.force"})
    with pytest.raises(PipelineError, match=r"'d' is live\. Use 'insole-contact' instead"):
        pipeline.output("c", "c.contact").check()


def test_duration_limits_the_input():
    result = Pipeline().add("clock", Clock()).output("x", "clock.out").run(duration="1500 ms")
    assert (len(result["x"]), result.status) == (15, "complete")


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C on Windows")
def test_ctrl_c_ends_cleanly_with_results():
    def press(seconds, share):
        if seconds > 1:
            os.kill(os.getpid(), signals.SIGINT)

    before = signals.signal(signals.SIGINT, signals.default_int_handler)
    pipeline = Pipeline().add("clock", Clock()).add("count", Total(), inputs={"signal": "clock.out"})
    result = pipeline.output("n", "count.total").run(progress=press)
    assert (result.status, result["n"]["total"]) == ("stopped", 14)
    assert signals.signal(signals.SIGINT, before) is signals.default_int_handler


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself SIGTERM on Windows")
def test_a_stop_breaks_into_a_source_that_waits_and_its_buffer_is_not_shared():
    class Stalls(Source):
        out = Output(SIGNAL)

        def read(self, context):
            buffer = np.zeros(1)
            for buffer[0] in range(3):
                yield Signal(buffer, buffer)
            os.kill(os.getpid(), signals.SIGTERM)
            raise AssertionError("it would wait for ever")

    result = Pipeline().add("s", Stalls()).output("x", "s.out").run()
    assert (result.status, list(result), result["x"]["out"].tolist()) == ("stopped", ["x"], [0, 1, 2])


def test_long_arrays_pass_whole_and_a_pipeline_can_run_again():
    fast, slow = signal(np.arange(50_000.0), 1000), signal(np.arange(500.0), 10)
    pipeline = Pipeline().add("in", Arrays(a=fast, b=slow)).output("a", "in.a").output("b", "in.b")
    for result in (pipeline.run(), pipeline.run()):
        np.testing.assert_array_equal(result["a"]["signal"], fast["signal"])
        np.testing.assert_array_equal(result["b"]["signal"], slow["signal"])


@attrs.frozen
class LiveClock(Clock):
    live = True


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda time: Signal(time, np.full(len(time), 0.5)), "holds 0, 1 or NaN"),
        (lambda time: Signal(time, np.ones((len(time), 2))), "has 2 channels"),
        (lambda time: Signal(time * np.nan, np.ones(len(time))), "do not rise"),
        (lambda time: Signal(time - time[0], np.ones(len(time))), "do not rise"),
    ],
)
def test_the_short_ways_check_as_much_as_the_long_one(make, words, size):
    class Wrong(Node):
        signal = Input(SIGNAL)
        out = Output(CONTACT)

        def step(self, state, signal):
            return make(signal.time)

    stream = signal(np.ones(12))
    with pytest.raises(RunError, match=words):
        run_node(Wrong(), {"signal": stream}, stream["time"][size - 1 :: size])


def test_a_live_source_that_waits_holds_up_no_other():
    go_on = threading.Event()

    class Waits(LiveClock):
        def read(self, context):
            go_on.wait(PATIENCE)
            yield from super().read(context)

    pipeline = Pipeline().add("a", Waits()).add("b", LiveClock()).output("a", "a.out").output("b", "b.out")
    with Running(pipeline) as live:
        until(lambda: live.health("b").state == "ended")
        assert (live.health("a").state, live.health("b").latest) == ("waiting", {"out": {"value": 2.9}})
        go_on.set()
        live.thread.join(PATIENCE)
    assert (live.result.status, len(live.result["a"]), len(live.result["b"])) == ("complete", 30, 30)


def test_a_fast_live_source_loses_nothing_and_a_file_keeps_step_with_it():
    both = paired(LiveClock(1000, 30, 50), Clock(10, 30))
    np.testing.assert_allclose(both["a"], np.arange(30_000) / 1000)
    np.testing.assert_allclose(both["b"], np.arange(30_000) // 100 / 10)


def test_a_live_source_that_fails_keeps_what_it_gave():
    class Breaks(LiveClock):
        def read(self, context):
            yield from super().read(context)
            raise ZeroDivisionError("boom")

    with pytest.raises(RunError, match=r"node 'a' failed after 2\.90 s: ZeroDivisionError") as caught:
        Pipeline().add("a", Breaks()).output("a", "a.out").run()
    assert len(caught.value.result["a"]) == 30


def test_a_paced_run_is_never_ahead_of_the_clock_and_a_tap_that_nobody_drains_stays_small():
    graph = check(Pipeline().add("a", Clock(100, 0.4, 1000)).output("a", "a.out")._draft)
    monitor, began, leads = Monitor(), time.perf_counter(), []
    tap = monitor.tap(Address("a", "out"), blocks=1)
    result = run(
        graph,
        None,
        progress=lambda s, _: leads.append(s - time.perf_counter() + began),
        pace=True,
        monitor=monitor,
    )
    assert max(leads) <= 0 and time.perf_counter() - began >= 0.39
    assert result["a"]["value"].tolist() == (np.arange(40) / 100).tolist()
    assert [block.time[-1] for block in tap.drain()] == [0.39]
