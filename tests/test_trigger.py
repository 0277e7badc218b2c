"""The trigger: its rules on made-up time, then every way of going off, on a real port."""

import queue
import signal as signals
import subprocess
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import (
    SIGNAL,
    Arrays,
    Channel,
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
)
from framework.testing import check_laws
from framework_sinks.gate import Gate
from framework_sinks.trigger import Trigger
from helpers import contact, read_rows, signal
from rigs import PATIENCE, Cable, ModemServer, Running, command, posix, repeating, until


def played(script, timeout=1, max_on=5):
    """The transitions for marks that come at given times."""
    seen, now = [], 0
    gate = Gate(lambda on, reason: seen.append((now, on, reason)), timeout, max_on)
    for moment, marks in [*script, (1e9, "0")]:
        if gate.deadline <= moment:
            gate.tick(now := gate.deadline)
        gate.follow(marks, now := moment)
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


@given(st.lists(st.tuples(st.floats(0.01, 2), st.text("01?", min_size=1, max_size=3)), max_size=40))
def test_it_is_only_ever_on_for_a_fresh_swing_and_a_limited_time(steps):
    script = list(
        zip(np.cumsum([step for step, _ in steps]).tolist(), [marks for _, marks in steps], strict=True)
    )
    seen = played(script, max_on=1.5)
    assert [on for _, on, _ in seen] == [True, False] * (len(seen) // 2)
    for (began, _, _), (ended, _, _) in zip(seen[::2], seen[1::2], strict=True):
        during = [(moment, marks) for moment, marks in script if began <= moment < ended]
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


class Rig:
    def __init__(self, folder, port, **settings):
        self.hand, self.log = Hand(), folder / "log.csv"
        settings = {"port": port, "log": self.log, "timeout": 5, "max_on": 60} | settings
        self.pipeline = (
            Pipeline().add("hand", self.hand).add("t", "trigger", settings, inputs={"swing": "hand.swing"})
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
        cable.unplug() if fault == "unplugged" else guards[0].send_signal(getattr(signals, fault))
        with repeating(lambda n: rig.hand.values.put(int(fault != "unplugged"))):
            run.thread.join(PATIENCE)
    assert ("may still be ON" if fault == "unplugged" else "The output is off") in str(run.error)
    assert fault == "unplugged" or cable.heard().endswith(b"\0")


STUCK = """
import ctypes, pathlib, time
import framework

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
    uses: trigger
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
    ],
)
def test_wrong_wiring(sensor, settings, words):
    pipeline = Pipeline().add("w", "simulated-walk", {"sensor": sensor})
    with pytest.raises(PipelineError, match=words):
        pipeline.add("t", "trigger", {"port": "x", **settings}, inputs={"swing": "w.left"}).check()
