"""The trigger: its rules on made-up time, then every way of going off, on a real port."""

import queue
import signal as signals
import subprocess
import time
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device_rig import PATIENCE, Cable, ModemServer, Running, command, posix, repeating, until
from framework import (
    SIGNAL,
    Arrays,
    Channel,
    Context,
    Input,
    InputError,
    Node,
    Output,
    Pipeline,
    PipelineError,
    Recording,
    RunError,
    Signal,
    Source,
    Spec,
    setting,
)
from framework.live import device_feed, pace
from framework.testing import check_laws
from framework_sinks.gate import Gate
from framework_sinks.trigger import Trigger
from helpers import contact, outputs_of, read_rows, signal


def played(script, timeout=1, max_on=5, skipped=None):
    """The transitions for marks that come at given times, and perhaps with an age."""
    seen, now = [], 0
    skip = ([] if skipped is None else skipped).append
    gate = Gate(lambda on, reason: seen.append((now, on, reason)), skip, timeout, max_on, 0.1)
    for moment, marks, *age in [*script, (1e9, "0")]:
        if gate.deadline <= moment:
            gate.tick(now := gate.deadline)
        gate.follow(marks, now := moment, *age)
    return seen


def test_the_rules():
    start = [(0, "0"), (0.5, "0"), (1, "1")]
    on = (1, True, "swing")
    assert played([*start, (1.5, "0")]) == [on, (1.5, False, "swing ended")]
    assert played([*start, (1.5, "?"), (2, "1")]) == [on, (1.5, False, "gap")]
    assert played([*start, (4, "01"), (4.5, "1")]) == [on, (2, False, "silence")]
    assert played([*start, *((t, "1") for t in range(2, 9))], timeout=1.5) == [
        on,
        (6, False, "maximum on-time"),
    ]
    assert played([(0, "1"), (0.5, "1"), (1, "010")]) == []


@pytest.mark.parametrize(
    "script",
    [
        [(1, "1", 1.1), (1.5, "1")],  # the link lags
        [(1, "0", 1.1), (1.5, "1")],  # so the rest that it saw is long past
        [(3, "1"), (3.5, "1")],  # the pipeline stalled
        [(1, "010")],  # it was over when it came
    ],
)
def test_a_swing_that_comes_late_is_skipped_and_counted(script):
    skipped = []
    assert (played([(0, "010"), (0.5, "0"), *script], skipped=skipped), skipped) == ([], ["late samples"])


def test_it_goes_off_when_samples_begin_to_lag():
    assert played([(0, "0"), (0.5, "0"), (1, "1"), (1.5, "1", 1.1)])[1] == (1.5, False, "late samples")


@pytest.mark.parametrize("blip_every", [5, 90, 130])
def test_blips_do_not_renew_the_maximum_time_but_a_rest_does(blip_every):
    marks = ["0"] * 50 + ["1" if n % blip_every else "0" for n in range(1, 500)] + ["0"] * 20 + ["1"]
    skipped = []
    seen = played([(n / 100, mark) for n, mark in enumerate(marks)], max_on=1, skipped=skipped)
    assert (seen[0][0], seen[-3][0], seen[-2][:2]) == (0.5, pytest.approx(1.5, abs=0.02), (5.69, True))
    assert set(skipped) == {"maximum on-time"}


@given(
    st.lists(
        st.tuples(st.floats(0.01, 2), st.text("01?", min_size=1, max_size=3), st.floats(0, 1.3)), max_size=40
    )
)
def test_it_is_only_ever_on_for_a_fresh_swing_and_a_limited_time(steps):
    moments = np.cumsum([step[0] for step in steps]).tolist()
    script = [(moment, *step[1:]) for moment, step in zip(moments, steps, strict=True)]
    seen = played(script, max_on=1.5)
    assert [on for _, on, _ in seen] == [True, False] * (len(seen) // 2)
    for (began, _, _), (ended, _, _) in zip(seen[::2], seen[1::2], strict=True):
        during = [(moment, marks) for moment, marks, _ in script if began <= moment < ended]
        assert all(age <= 1 for moment, _, age in script if began <= moment < ended)
        assert ended <= began + 1.5 and ended <= during[-1][0] + 1
        assert during[0][1].endswith("1") and all(set(marks) == {"1"} for _, marks in during[1:])


@attrs.frozen
class Hand(Source):
    """A live flag that a test sets, sample by sample."""

    live = True
    values: queue.SimpleQueue = attrs.field(factory=queue.SimpleQueue)
    swing = Output(SIGNAL)

    def describe(self, context):
        return Spec(SIGNAL, [Channel("swing", type="flag")], rate=100)

    def read(self, context):
        for n, value in enumerate(iter(self.values.get, None)):
            yield Signal([n / 100], [value])


class Fussy(Node):
    signal = Input(SIGNAL)

    def step(self, state, signal):
        assert signal.time[-1] < 0.055


@attrs.frozen
class Patient(Trigger):
    """With limits that no load on the computer reaches."""

    max_on: float = setting("60 s", doc="Unbounded.")
    timeout: float = setting("60 s", doc="Unbounded.")


class Rig:
    def __init__(self, folder, port, **settings):
        self.hand, self.log = Hand(), folder / "log.csv"
        self.trigger = Patient(**{"port": port, "log": self.log} | settings)
        self.pipeline = (
            Pipeline().add("hand", self.hand).add("t", self.trigger, inputs={"swing": "hand.swing"})
        )

    def send(self, run, *values):
        for value in values:
            before = run.health("hand").loss
            self.hand.values.put(value)
            until(lambda before=before: run.health("hand").loss != before)

    def reasons(self):
        return [(row["output"], row["reason"]) for row in read_rows(self.log)][1:-1]


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path / "trigger") as own:
        yield own


@posix
def test_bytes_follow_the_swing_and_every_transition_is_logged(cable, tmp_path):
    rig = Rig(tmp_path, cable.port, on_byte=65, off_byte=48)
    with Running(rig.pipeline, arm=True) as run:
        for values, heard in (
            ((0, 0, 1), b"0A"),
            ((1, 0), b"0A0"),
            ((1,), b"0A0A"),
            ((np.nan, 1, 0, 1), b"0A0A0A"),
        ):
            rig.send(run, *values)
            until(lambda heard=heard: cable.heard() == heard)
        rig.hand.values.put(None)
        run.thread.join(PATIENCE)
    assert cable.heard() == b"0A0A0A00"
    assert [reason for _, reason in rig.reasons()] == [
        "swing",
        "swing ended",
        "swing",
        "gap",
        "swing",
        "the run ended",
    ]
    assert [row["time [s]"] for row in read_rows(rig.log)][1:3] == ["0.020000", "0.040000"]
    assert any("cut short by gap: 1" in warning for warning in run.result.warnings)


@posix
def test_it_goes_off_after_the_maximum_time(cable, tmp_path):
    rig = Rig(tmp_path, cable.port, max_on=0.05)
    with Running(rig.pipeline, arm=True) as run:
        rig.send(run, 0, 0, 1)
        until(lambda: cable.heard() == b"\0\1\0")
        rig.send(run, 1, 1)
        rig.hand.values.put(None)
    assert rig.reasons() == [("1", "swing"), ("0", "maximum on-time")]


@posix
def test_it_goes_off_when_any_node_fails(cable, tmp_path):
    rig = Rig(tmp_path, cable.port)
    with Running(rig.pipeline.add("f", Fussy(), inputs={"signal": "hand.swing"}), arm=True) as run:
        rig.send(run, 0, 0, 1)
        until(lambda: cable.heard() == b"\0\1")
        rig.send(run, 1, 1, 1, 1)
        rig.hand.values.put(None)
        run.thread.join(PATIENCE)
    assert (run.error.node, rig.reasons()) == ("f", [("1", "swing"), ("0", "the run failed")])


@posix
@pytest.mark.parametrize("fault", ["SIGKILL", "SIGTERM", "unplugged"])
def test_a_dead_guard_or_port_fails_the_run_and_tells_the_state(fault, cable, tmp_path, monkeypatch):
    guards, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: guards.append(start(*a, **k)) or guards[-1])
    rig = Rig(tmp_path, cable.port)
    with Running(rig.pipeline, arm=True) as run:
        rig.send(run, 0, 0, 1)
        until(lambda: cable.heard() == b"\0\1")
        until(lambda: "swing" in rig.log.read_text())
        cable.unplug() if fault == "unplugged" else guards[0].send_signal(getattr(signals, fault))
        # It is noticed with no further input.
        until(lambda: ("disarmed" if fault == "SIGTERM" else "The output") in rig.log.read_text())
        with repeating(lambda n: rig.hand.values.put(1)):
            run.thread.join(PATIENCE)
    assert ("may still be ON" if fault == "unplugged" else "The output is off") in str(run.error)
    assert fault == "unplugged" or cable.heard().endswith(b"\0")
    assert {row["output"] for row in read_rows(rig.log)[2:]} == {"" if fault == "unplugged" else "0"}


@posix
def test_an_idle_port_that_is_unplugged_fails_the_run(cable, tmp_path):
    rig = Rig(tmp_path, cable.port)
    with repeating(lambda n: rig.hand.values.put(0)), Running(rig.pipeline, arm=True) as run:
        until(lambda: rig.log.exists() and "armed" in rig.log.read_text())
        cable.unplug()
        run.thread.join(PATIENCE)
    assert "stopped working" in str(run.error)


@posix
def test_a_link_that_lags_never_switches_it_on_and_says_so(cable, tmp_path, monkeypatch):
    monkeypatch.setattr(device_feed, "_REOPEN", 600)
    monkeypatch.setattr(pace, "_UNIT_SPAN", 600)
    with Cable(tmp_path / "sensor") as sensor:
        device = {
            "port": sensor.port,
            "rate": 100,
            "fields": "time [ms], contact",
            "silence": 60,
            "timeout": 60,
        }
        settings = {"port": cable.port, "active": 0, "log": tmp_path / "log.csv"}
        pipeline = Pipeline().add("d", "text-serial", device)
        with Running(pipeline.add("t", "trigger", settings, inputs={"swing": "d.contact"}), arm=True) as run:
            until(lambda: run.health("d").state == "waiting" and cable.heard())
            with repeating(lambda n: run.health("d").loss.samples or sensor.send(b"\n0,1\n"), 0.1):
                until(lambda: run.health("d").loss.samples)
            time.sleep(0.5)  # a longer wait only makes them older
            with repeating(lambda n: sensor.send(b"%d,%d\n" % (10 * n + 10, n % 10 < 5))):
                until(lambda: any("swings are being skipped" in line for line in run.graph.warnings.lines()))
    assert b"\1" not in cable.heard()
    assert read_rows(tmp_path / "log.csv")[1]["reason"] == "swing skipped: late samples"
    assert any("swings skipped for late samples: " in warning for warning in run.result.warnings)


@posix
def test_a_swing_that_began_in_a_backlog_is_late_though_it_still_lasts(cable, tmp_path, monkeypatch):
    monkeypatch.setattr(Context, "age", lambda self, time: 100.0 if time == 2 else 0.0)

    class Backlog(Hand):
        def read(self, context):
            yield from iter(self.values.get, None)

    rig = Rig(tmp_path, cable.port)
    rig.hand = Backlog()
    with Running(rig.pipeline.replace("hand", rig.hand), arm=True) as run:
        rig.send(run, Signal([0], [0]), Signal([0.01], [0]), Signal([1.99, 2, 2.01], [0, 1, 1]))
        rig.hand.values.put(None)
        run.thread.join(PATIENCE)
    assert rig.reasons() == [("0", "swing skipped: late samples")]


@posix
def test_a_detector_that_doubts_its_swings_disarms_its_own_trigger_alone(cable, tmp_path):
    walk = outputs_of("simulated-walk", {"sensor": "shank-imu", "duration": 30, "rate": 100}, "left")["left"]
    ages = []

    class Wrong(Source):
        live = True
        imu = Output(SIGNAL)

        def describe(self, context):
            return walk.spec

        def read(self, context):
            yield Signal(walk.data.time, walk.data.values * [1, 1, 1, 57.3, 57.3, 57.3])

    class Other(Node):
        imu = Input(SIGNAL)

        def start(self, context):
            return context

        def step(self, state, imu):
            ages.append((state.armed, 0 < state.age(imu.time[-1]) < PATIENCE))

    rig = Rig(tmp_path, cable.port)
    pipeline = Pipeline().add("leg", Wrong()).add("s", "swing-gyro", inputs={"imu": "leg.imu"})
    pipeline.add("t", rig.trigger, inputs={"swing": "s.swing"}).add("o", Other(), inputs={"imu": "leg.imu"})
    armed = pipeline.output("swing", "s.swing").run(arm=True)
    assert (rig.reasons(), ages) == ([("0", "disarmed by node 's'")], [(True, True)])
    assert any(warning.startswith("t: it is off for the rest of the run") for warning in armed.warnings)
    assert armed["swing"]["swing"].any()
    np.testing.assert_array_equal(armed["swing"]["swing"], pipeline.run()["swing"]["swing"])


STUCK = """
import ctypes, pathlib, time
import attrs, framework
from framework_sinks import trigger

@attrs.frozen
class Patient(trigger.Trigger):
    max_on: float = framework.setting("60 s", doc="Unbounded.")
    timeout: float = framework.setting("60 s", doc="Unbounded.")

class Sticks(framework.Node):
    signal = framework.Input(framework.CONTACT)
    out = framework.Output(like="signal")

    def step(self, state, signal):
        if pathlib.Path("stick").exists():
            pathlib.Path("stuck").touch()
            {}
        return signal
"""
PIPELINE = """\
version: 1
plugins: [stuck.py]
nodes:
  d: {{uses: text-serial, with: {{port: {}, rate: 100 Hz, fields: "time [ms], contact", timeout: 60 s}}}}
  s: {{uses: sticks, inputs: {{signal: d.contact}}}}
  t:
    uses: patient
    with: {{port: {}, active: 0, timeout: {} s, max_on: 60 s}}
    inputs: {{swing: s.out}}
"""


@posix
@pytest.mark.parametrize(
    ("event", "stuck", "reason"),
    [
        ("SIGINT", "time.sleep(600)", "the run was stopped"),
        ("SIGTERM", "time.sleep(600)", "the run was stopped"),
        ("SIGKILL", "time.sleep(600)", "the pipeline's process ended"),
        (None, "ctypes.PyDLL(None).sleep(600)", "silence"),  # which keeps every thread from running
        ("unplugged", None, "gap"),
    ],
)
def test_it_goes_off_also_when_the_graph_is_stuck(event, stuck, reason, cable, cli, tmp_path):
    Path("stuck.py").write_text(STUCK.format(stuck))

    def default():
        signals.signal(signals.SIGINT, signals.SIG_DFL)

    with Cable(tmp_path / "sensor") as sensor:
        Path("p.yml").write_text(PIPELINE.format(sensor.port, cable.port, 5 if event else 1))

        def walk(n):  # it lifts the foot now and then, until the trigger is on
            sensor.send(b"%d,%d\n" % (10 * n, n % 100 < 50 and not cable.heard().endswith(b"\1")))

        with repeating(walk), command("run", "p.yml", "--arm", preexec_fn=default) as process:
            until(lambda: cable.heard().endswith(b"\1"))
            if stuck:
                Path("stick").touch()
                until(Path("stuck").exists)
            if event == "unplugged":
                sensor.unplug()
            elif event:
                process.send_signal(getattr(signals, event))
            until(lambda: reason in Path("trigger-log.csv").read_text())
            until(lambda: cable.heard().endswith(b"\0"))
    until(lambda: "disarmed" in Path("trigger-log.csv").read_text())
    assert [row["reason"] for row in read_rows("trigger-log.csv")][-3:] == ["swing", reason, "disarmed"]


@posix
def test_it_opens_nothing_unless_armed_on_live_data(cable, tmp_path):
    rig, take = Rig(tmp_path, cable.port), tmp_path / "take.mcap"
    for value in (0, 0, 1, 0, None):
        rig.hand.values.put(value)
    assert "not armed" in rig.pipeline.run(record=take).warnings[0]
    assert "nothing was armed" in rig.pipeline.run(replay=take, arm=True).warnings[0]
    for source in (Arrays(swing=signal([0, 0, 1, 0])), Recording(path=take)):
        assert "nothing was armed" in rig.pipeline.replace("hand", source).run(arm=True).warnings[0]
    check_laws(Trigger(port=cable.port, active=0, log=rig.log), {"swing": contact([(1, 2)], 3)}, memory=3)
    assert (cable.heard(), rig.log.exists()) == (b"", False)


@pytest.mark.parametrize("name", ["fit", "batch"])
def test_fit_and_batch_cannot_be_armed(cli, name):
    assert "No such option" in cli(name, "p.yml", "--arm").stderr


@pytest.mark.parametrize(("line", "invert"), [("rts", False), ("dtr", True)])
def test_a_modem_line_opens_inactive_and_follows(line, invert, tmp_path):
    with ModemServer() as server:
        rig = Rig(tmp_path, server.port, line=line, invert=invert)
        with Running(rig.pipeline, arm=True) as run:
            until(lambda: rig.log.exists() and "armed" in rig.log.read_text())
            assert set(server.set) == {("rts", False), ("dtr", invert)}
            rig.send(run, 0, 0, 1)
            until(lambda: server.set[-1] == (line, not invert))
            rig.hand.values.put(None)
        assert server.set[-1] == (line, invert)
    assert server.set.count((line, not invert)) == 1


@posix
def test_a_port_or_log_that_does_not_open_stops_the_run_before_it_begins(cable, tmp_path):
    for port, settings, words in (
        (str(tmp_path / "none"), {}, "there is no port"),
        (cable.port, {"line": "rts"}, "has no modem lines"),
        (cable.port, {"log": tmp_path}, "cannot write the log"),
    ):
        with pytest.raises(RunError, match=words) as caught:
            Rig(tmp_path, port, **settings).pipeline.run(arm=True)
        assert isinstance(caught.value.__cause__, InputError)


@pytest.mark.parametrize(
    ("sensor", "settings", "words"),
    [
        ("heel-switch", {}, "Write 'active: 0'"),
        ("force-plate", {}, "is no flag"),
        ("shank-imu", {}, "set 'channel'"),
        ("heel-switch", {"active": 0, "on_byte": 0}, "could never go off"),
        ("heel-switch", {"active": 0, "max_on": "50 s"}, "at most 10"),
        ("heel-switch", {"active": 0, "timeout": "5 s"}, "at most 2"),
    ],
)
def test_wrong_wiring(sensor, settings, words):
    pipeline = Pipeline().add("w", "simulated-walk", {"sensor": sensor})
    with pytest.raises(PipelineError, match=words):
        pipeline.add("t", "trigger", {"port": "x", **settings}, inputs={"swing": "w.left"}).check()
