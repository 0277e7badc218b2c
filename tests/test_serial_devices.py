"""The serial drivers through pyserial, on pseudo-terminals and loopback ports; and each fault."""

import contextlib
import errno
import json
import re
import threading
from pathlib import Path

import attrs
import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from device_rig import (
    PATIENCE,
    Both,
    Cable,
    ModemServer,
    Running,
    command,
    counter,
    counting,
    posix,
    repeating,
    rfc2217,
    until,
)
from framework import (
    SIGNAL,
    Channel,
    Decoder,
    Device,
    Input,
    InputError,
    Node,
    Pipeline,
    PipelineError,
    RunError,
    SerialConnection,
    Spec,
    write_csv,
)
from framework.live import device_feed, pace
from framework.live.emulation import Emulation
from framework.live.lines import Loopback, Terminal
from framework.runtime.graph import Address
from framework_sensors.devices.protocols.witmotion import short_frames
from helpers import outputs_of, read_rows

pytestmark = posix


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path / "tty") as own:
        yield own


@pytest.mark.parametrize(
    ("device", "more", "line", "resolution"),
    [
        ("witmotion-serial", {}, Terminal, 0.003),
        ("atr-tsnd", {}, Terminal, 0.001),
        ("atr-waa", {}, Terminal, 0.005),
        ("atr-waa", {"mode": "sens"}, Terminal, 0.005),
        ("text-serial", {}, Loopback, 1e-4),
        ("binary-serial", {}, Terminal, 1e-4),
    ],
)
def test_an_emulated_file_comes_out_of_its_driver(device, more, line, resolution, tmp_path):
    walk = outputs_of("simulated-walk", {"sensor": "shank-imu", "duration": 30, "rate": 100}, "left")["left"]
    write_csv(tmp_path / "walk.csv", walk)
    emulation = Emulation(device, tmp_path / "walk.csv", {}, None, print)
    with contextlib.closing(line()) as end:
        settings = {"port": end.port, **emulation.settings, **more, "silence": 60}
        player = threading.Thread(target=emulation.play_once, args=(end,), daemon=True)
        player.start()
        with Running(Pipeline().add("d", device, settings).output("imu", "d.imu")) as run:
            run.wait_for("d", 20)
        player.join()
    found = run.result["imu"].data.values
    found = found[np.isfinite(found[:, 0])]
    truth = walk.data.values[:, : found.shape[1]]
    first = np.abs(truth - found[0]).max(axis=1).argmin()
    np.testing.assert_allclose(found, truth[first : first + len(found)], atol=resolution)
    assert run.result["imu"]["time"][0] == 0


def test_the_emulate_command_prints_a_node_that_runs(cli, tmp_path):
    with command("emulate", "text-serial", "--link", tmp_path / "insole") as emulator:
        node = "".join(emulator.stdout.readline() for _ in range(10))
        assert "layout: fsr14-25cm" in node
        Path("p.yml").write_text(
            f"version: 1\noutputs: {{left: sensor.left}}\nnodes:\n{node}      silence: 60 s\n"
        )
        done = cli("run", "p.yml", "--duration", "0.6")
        emulator.terminate()
        assert emulator.wait(PATIENCE) == 0
    assert re.search(r"sensor: ended, rate .*, lost 0 \(0.0%\), bad frames 0; left: \d+ \d+", done.stderr)
    rows = read_rows("results/left.csv")
    assert (done.exit_code, len(rows[0]), float(rows[-1]["time [s]"])) == (
        0,
        15,
        pytest.approx(0.59, abs=0.011),
    )
    assert not (tmp_path / "insole").is_symlink()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["movella-dot"], "no radio"),
        (["witmotion-seral"], "Did you mean 'witmotion-serial'"),
        (["atr-tsnd", "--set", "sensor=pedar"], "six axes"),
        (["text-serial", "--stream", "lft"], "Did you mean 'left'"),
        (["text-serial", "nothing.csv"], "does not exist"),
    ],
)
def test_what_cannot_be_emulated(cli, words, said):
    done = cli("emulate", *words)
    assert (done.exit_code, said in done.stderr) == (2, True)


def test_devices_suggests_a_node_that_passes_its_check(cli, monkeypatch):
    board = ListPortInfo("/dev/ttyACM7", skip_link_detection=True)
    board.vid, board.pid, board.description = 0x2341, 0x42, "Mega\nevil: [2560]"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [board])
    pasted = cli("devices", "--scan", 0).stdout.partition("NODE':")[2]
    Path("p.yml").write_text(f"version: 1\noutputs: {{left: sensor1.left}}\nnodes:{pasted}")
    assert "/dev/ttyACM7" in pasted
    assert "raw at 80 Hz" in cli("check", "p.yml").stdout


def test_garbage_bad_checksums_and_lost_samples_are_counted(cable):
    frames = [short_frames([n, 0, 0, 0, 0, 0]) for n in range(40)]
    frames[10] = frames[10][:5] + b"\xff" + frames[10][6:]
    frames[20] = frames[20][:15]
    frames[30] = b"\x00\x55\xff" + frames[30]
    pipeline = Pipeline().add("d", "witmotion-serial", {"port": cable.port, "rate": 100, "silence": 60})
    with Running(pipeline.output("imu", "d.imu")) as run:
        cable.send(b"".join(frames))
        until(lambda: run.health("d").loss.samples == 38)
    assert np.round(run.result["imu"]["acc_x"]).tolist() == [n for n in range(40) if n not in (10, 20)]
    loss = run.result.loss["d"]["imu"]
    assert [loss[key] for key in ("missing", "bad_frames", "skipped_bytes")] == [2, 2, 18]
    assert cable.heard() == bytes.fromhex("FF AA 69 88 B5 FF AA 03 09 00")
    assert any("damaged frames" in warning for warning in run.result.warnings)


def test_an_unplugged_device_leaves_a_gap_and_comes_back(cable):
    with counting(cable), Running(counter(cable.port)) as run:
        run.wait_for("d", 5)
        cable.unplug()
        until(lambda: run.health("d").loss.missing > 20)
        assert run.health("d").state == "reconnecting"
        cable.plug()
        run.wait_for("d", 5)
    counts, loss = run.result["d"]["cell_1"], run.result.loss["d"]["insole"]
    assert (loss["gaps"], loss["reconnects"], np.isnan(counts[[0, -1]]).any()) == (1, 1, False)
    assert any("stopped working" in warning for warning in run.result.warnings)


def test_reconnecting_backs_off(cable, monkeypatch):
    pauses, wait = [], threading.Event.wait

    def hurried(event, timeout=None):
        if threading.current_thread().name == "device d":
            pauses.append(timeout)
            timeout = 0.001
        return wait(event, timeout)

    with counting(cable), Running(counter(cable.port)) as run:
        run.wait_for("d", 1)
        monkeypatch.setattr(threading.Event, "wait", hurried)
        cable.unplug()
        until(lambda: len(pauses) >= 8)
    assert pauses[:8] == [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 5, 5]


@pytest.mark.parametrize("spoke", [True, False])
def test_a_silent_source_does_not_stall_the_others(cable, spoke, tmp_path):
    with Cable(tmp_path / "quiet") as quiet, counting(cable):
        pipeline = counter(quiet.port, "quiet", counter(cable.port), silence=0.1)
        pipeline.add("j", Both(), inputs={"a": "quiet.insole", "b": "d.insole"}).output("j", "j.both")
        with Running(pipeline) as run:
            if spoke:
                with counting(quiet):
                    run.wait_for("quiet", 1)
                until(lambda: run.health("quiet").state != "streaming")
            tap, rows = run.monitor.tap(Address("j", "both")), []

            def goes_on():
                rows.extend(row for block in tap.drain() for row in block.values)
                return sum(np.isnan(a) and np.isfinite(b) for a, b in rows) > 20

            until(goes_on)
    assert any("sent nothing" in warning for warning in run.result.warnings) != spoke


def test_a_connection_that_stays_silent_is_opened_again(cable, monkeypatch):
    monkeypatch.setattr(device_feed, "_REOPEN", 0.1)
    with Running(counter(cable.port, silence=0.1)) as run:
        cable.send(b"\n0,0\n")
        until(lambda: run.health("d").faults.reconnects)
    assert run.result["d"]["cell_1"][0] == 0


def test_samples_that_come_after_their_gap_was_declared_are_counted(cable, monkeypatch):
    monkeypatch.setattr(device_feed, "_REOPEN", 60)
    with Running(counter(cable.port, silence=0.4)) as run:
        cable.send(b"\n0,0\n")
        until(lambda: run.health("d").loss.samples and run.health("d").loss.missing > 10)
        cable.send(b"10,1\n20,2\n")
        until(lambda: run.health("d").faults.late == 2)
    assert np.nanmax(run.result["d"]["cell_1"]) == 0


def test_a_full_queue_drops_and_counts(cable, monkeypatch):
    monkeypatch.setattr(device_feed, "QUEUE", 0.05)
    go_on = threading.Event()

    class Stuck(Node):
        signal = Input(SIGNAL)

        def step(self, state, signal):
            go_on.wait(PATIENCE)

    with (
        counting(cable),
        Running(counter(cable.port).add("s", Stuck(), inputs={"signal": "d.insole"})) as run,
    ):
        until(lambda: run.health("d").faults.overflow > 10)
        go_on.set()
        until(lambda: run.health("d").loss.gaps)
    loss = run.result.loss["d"]["insole"]
    assert loss["overflow"] >= loss["missing"] > 10


def test_a_wrong_rate_is_named(cable, monkeypatch):
    monkeypatch.setattr(pace, "_RATE_SPAN", 0.2)
    with counting(cable), Running(counter(cable.port, rate=1000)) as run:
        assert "Set 'rate'" in until(run.graph.warnings.lines)[0]


@pytest.mark.parametrize(("data", "words"), [(b"", "sent nothing"), (b"\xf0\x80\n", "bytes, but no sample")])
def test_a_device_that_never_gives_a_sample_ends_the_run(cable, data, words):
    with repeating(lambda n: cable.send(data)), pytest.raises(RunError, match=words):
        counter(cable.port, timeout=1 if data else 0.1).run()


def test_a_wrong_unit_of_time_is_named_and_disarms(cable):
    halts = []

    class Sink(Node):
        signal = Input(SIGNAL)

        def start(self, context):
            context.on_halt(halts.append)

        def step(self, state, signal): ...

    pipeline = counter(cable.port, fields="time [us], cell_1 [N]")
    with counting(cable), Running(pipeline.add("s", Sink(), inputs={"signal": "d.insole"}), arm=True) as run:
        until(lambda: halts)
    assert halts == ["disarmed by node 'd'"]
    assert any("ms declared as us" in warning for warning in run.result.warnings)


def test_what_a_decoder_finds_wrong_is_told(cable):
    with (
        repeating(lambda n: cable.send(b"1023\n")),
        Running(
            Pipeline()
            .add("d", "text-serial", {"port": cable.port, "rate": 100, "fields": "contact", "timeout": 60})
            .output("c", "d.contact")
        ) as run,
    ):
        assert "must be 0 or 1, but the device sends 1023" in until(run.graph.warnings.lines)[0]


def test_a_missing_port_leaves_earlier_results_and_no_take(cli):
    node = "{uses: witmotion-serial, with: {port: ./ttyNone, rate: 100 Hz}}"
    Path("p.yml").write_text(f"version: 1\noutputs: {{imu: d.imu}}\nnodes: {{d: {node}}}")
    Path("results").mkdir()
    Path("results/summary.json").write_text(
        earlier := json.dumps({"format": "framework-results", "files": {}})
    )
    assert cli("check", "p.yml").exit_code == 0
    done = cli("run", "p.yml", "--record", "take.mcap")
    assert (done.exit_code, "no port ./ttyNone" in done.stderr, "framework devices" in done.stderr) == (
        2,
        True,
        True,
    )
    assert (Path("results/summary.json").read_text(), Path("take.mcap").exists()) == (earlier, False)


def test_a_port_that_is_busy_forbidden_or_no_port(cable, tmp_path, monkeypatch):
    with SerialConnection(cable.port), pytest.raises(InputError, match="is busy"):
        counter(cable.port).run()
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="is not a serial port"):
        counter(str(tmp_path / "notes")).run()
    with pytest.raises(InputError, match="or a URL of"):
        counter(f"spy://{cable.port}?file={tmp_path / 'notes'}").run()
    with pytest.raises(InputError, match="has no modem lines"):
        outputs_of("footswitch", {"port": cable.port}, "contact")
    assert (tmp_path / "notes").read_text() == "mine"

    def deny(*_):  # file modes would not stop root
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.serialposix.os, "open", deny)
    with pytest.raises(InputError, match=r"no permission.*dialout"):
        counter(cable.port).run()


def test_calls_time_out(cable, monkeypatch):
    with SerialConnection(cable.port) as port, pytest.raises(OSError, match="stopped working"):
        port.write(bytes(1_000_000))  # which nobody reads
    with Cable(Path(cable.port).with_name("mute")) as mute:
        monkeypatch.setattr("framework_sensors.devices.atr._ANSWER_WAIT", 0.05)
        with pytest.raises(InputError, match="no TSND answers"):
            outputs_of("atr-tsnd", {"port": mute.port}, "imu")
        assert mute.heard().count(bytes.fromhex("9A 15 00 8F")) >= 3
    over = threading.Event()

    class Hangs(Device):
        def describe(self, context):
            return {"out": Spec(SIGNAL, [Channel("x")], rate=10)}

        def connect(self):
            over.wait(PATIENCE)
            raise OSError

    with pytest.raises(InputError, match="did not connect within"):
        Pipeline().add("d", Hangs(timeout=0.1)).output("x", "d.out").run()
    over.set()


def test_a_fault_in_a_driver_fails_the_run_and_closes_the_port(cable):
    class Broken(Decoder):
        def feed(self, data):
            raise KeyError("oops")

    @attrs.frozen
    class Mine(Device):
        def describe(self, context):
            return {"out": Spec(SIGNAL, [Channel("x")], rate=10)}

        @contextlib.contextmanager
        def connect(self):
            with SerialConnection(cable.port) as port:
                yield port, Broken()

    with counting(cable), pytest.raises(RunError, match="node 'd' failed before its first sample: KeyError"):
        Pipeline().add("d", Mine()).output("x", "d.out").run()
    SerialConnection(cable.port).close()


@rfc2217
def test_a_footswitch_and_its_server_going_away():
    with ModemServer() as server:
        settings = {"port": server.port, "side": "left", "silence": 60}
        with Running(Pipeline().add("d", "footswitch", settings).output("c", "d.left")) as run:
            for server.cts in (False, True, False):
                until(lambda: run.health("d").latest.get("left") == {"left_contact": server.cts})
            server.__exit__()
            until(lambda: np.isnan(run.health("d").latest["left"]["left_contact"]))
    contact = run.result["c"]["left_contact"]
    assert np.abs(np.diff(contact[np.isfinite(contact)])).sum() == 2


@pytest.mark.parametrize(
    ("uses", "settings", "words"),
    [
        ("witmotion-serial", {"port": "x", "rate": 100, "baud": 9600}, "cannot carry 100 Hz"),
        ("atr-tsnd", {"port": "x", "rate": 60}, "nearest rate is 58.824 Hz"),
        ("atr-waa", {"port": "x", "axes": "x, x, z"}, "once each"),
        ("movella-dot", {"device": "x", "rate": 120}, "cannot stream at 120 Hz"),
        ("binary-ble", {"device": "x", "rate": 9, "fields": "acc_x [g]", "header": "AA"}, "needs its type"),
        (
            "binary-serial",
            {"port": "x", "rate": 9, "fields": "u8 acc_x [g]", "header": "A"},
            "not bytes in hex",
        ),
        (
            "text-serial",
            {"port": "x", "rate": 9, "fields": "left_1..3 [N]", "layout": "eight-cell"},
            "8 cells",
        ),
    ],
)
def test_wrong_settings_are_found_without_the_device(uses, settings, words):
    with pytest.raises(PipelineError, match=words):
        Pipeline().add("d", uses, settings).output("imu", "d.imu").check()
