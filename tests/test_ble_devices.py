"""The BLE drivers through unmodified bleak, against a made-up BlueZ on a private bus."""

import contextlib
import os
import shutil
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

from device_rig import PATIENCE, Running, command, repeating, until
from framework import BleConnection, InputError, Pipeline
from framework.live import ble
from test_protocols import DOT_PACKET, ORPHE_PACKET

if sys.platform != "linux" or not (shutil.which("dbus-daemon") or os.environ.get("CI")):
    pytest.skip("it needs Linux and dbus-daemon", allow_module_level=True)

from bluez import Bluez, private_bus

UART, RX, TX = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
WIT, WIT_NOTIFY, WIT_WRITE = (f"0000ffe{n}-0000-1000-8000-00805f9a34fb" for n in (5, 4, 9))
DOT, CONTROL, MEASURE, PAYLOAD = (f"1517{n}-4947-11e9-8646-d663bd873d93" for n in (2000, 1002, 2001, 2003))
ORPHE, ABOUT = "01a9d6b5-ff6e-444a-b266-0be75e85c064", "24354f22-1c46-430e-a4ab-a1eeabbcdfc0"
CLOCK, VALUES = "f53eeeb1-b2e8-492a-9673-10e0f1c29026", "f3f9c7ce-46ee-4205-89ac-abe64e626c0f"
PATIENT = {"silence": 60, "timeout": 60}


@pytest.fixture(scope="session")
def radio():
    """One for the whole session, because bleak keeps its connection to the bus."""
    with private_bus() as address, Bluez(address) as bluez:
        insole = bytes([90, 1, 0, 0, 0, 0, 0, 0, 3, 3])
        yield {
            "address": address,
            "uart": bluez.add("Insole", UART, {RX: b"", TX: b""}),
            "binary": bluez.add("Switch", UART, {RX: b"", TX: b""}),
            "wit": bluez.add("WT901BLE68", WIT, {WIT_NOTIFY: b"", WIT_WRITE: b""}),
            "dot": bluez.add("Movella DOT", DOT, {CONTROL: b"", MEASURE: b"", PAYLOAD: b""}),
            "orphe": bluez.add("INS-0042", ORPHE, {ABOUT: insole, CLOCK: b"", VALUES: b""}),
        }


@pytest.fixture(autouse=True)
def only_the_private_bus(radio, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", radio["address"])
    for own in list(radio.values())[1:]:
        own.requests, own.ignores = [], ()


def test_five_devices_at_once(radio):
    uart, binary, wit, dot, orphe = list(radio.values())[1:]
    nodes = {
        "uart": (
            "text-ble",
            "left",
            {
                "device": "insole",
                "rate": 50,
                "command": "go\n",
                "fields": "t = time [ms], heel = left_1 [counts], toe = left_2 [counts]",
            },
        ),
        "binary": (
            "binary-ble",
            "contact",
            {
                "device": binary.address,
                "rate": 50,
                "header": "0xAA",
                "fields": "u8 count, u8 contact",
                "checksum": "xor8",
            },
        ),
        "wit": ("witmotion-ble", "imu", {"device": wit.address.lower(), "rate": 50}),
        "dot": ("movella-dot", "imu", {"device": "Movella DOT"}),
        "orphe": ("orphe-insole", "right", {"device": orphe.address, "side": "right"}),
    }
    pipeline = Pipeline()
    for name, (uses, port, settings) in nodes.items():
        pipeline.add(name, uses, settings | PATIENT).output(name, f"{name}.{port}")

    def send(n):
        line = b"t:%d,heel:512,toe:%d\r\n" % (1200 + 20 * n, n)
        uart.notify(line[:20])
        uart.notify(line[20:])
        binary.notify(bytes([0xAA, n % 256, 1, 0xAB ^ n % 256]))
        wit.notify(bytes.fromhex("55 61 0A 00 25 00 16 08 DE FF 07 00 00 00 D5 80 20 FF D0 D9"))
        dot.notify(struct.pack("<I", (4294960000 + 20_000 * n) % 2**32) + DOT_PACKET[4:])
        stamp = struct.pack(">H3BH", n, 12, 30 + n // 3000, n // 50 % 60, n % 50 * 20)
        orphe.notify(ORPHE_PACKET[:1] + stamp + ORPHE_PACKET[8:])

    with Running(pipeline) as run, repeating(send, 0.02):
        for name in nodes:
            until(lambda name=name: run.health(name).loss.samples > 20)
    result = run.result
    assert set(np.diff(result["uart"]["left_2"])) == {1}
    assert np.nanmin(result["binary"]["contact"]) == 1
    assert np.nanmax(result["wit"]["acc_z"]) == pytest.approx(1.0107 * 9.80665, abs=1e-3)
    assert set(result["dot"]["acc_z"]) == {9.8125}
    assert set(np.abs(np.diff(result["orphe"]["right_6"]))) == {1400}
    assert uart.requests == [(TX, "subscribe"), (RX, b"go\n")]
    assert wit.requests[1:] == [(WIT_WRITE, bytes.fromhex("FF AA 03 08 00")), (WIT_NOTIFY, "subscribe")]
    assert dot.requests[2:] == [
        (PAYLOAD, "subscribe"),
        (MEASURE, b"\x01\x01\x15"),
        (MEASURE, b"\x01\x00\x15"),
    ]
    assert [uuid for uuid, _ in orphe.requests] == [ABOUT, CLOCK, VALUES]
    assert orphe.requests[0][1] == b"\x0d\x04"
    assert not any(own.subscribed for own in (uart, binary, wit, dot, orphe))


def test_a_drop_leaves_a_gap_and_no_descriptor(radio):
    uart = radio["uart"]
    settings = {"device": uart.address, "rate": 100, "fields": "time [ms], cell_1 [N]", **PATIENT}
    pipeline = Pipeline().add("d", "text-ble", settings).output("x", "d.insole")
    descriptors = []
    with Running(pipeline) as run, repeating(lambda n: uart.notify(b"%d,%d\n" % (10 * n, n))):
        for drops in range(3):
            if drops:
                uart.drop()
            until(lambda drops=drops: run.health("d").loss.gaps == run.health("d").faults.reconnects == drops)
            run.wait_for("d", 5)
            descriptors.append(len(list(Path("/proc/self/fd").iterdir())))
    assert descriptors[-1] <= descriptors[0]
    assert any("disconnected" in warning for warning in run.result.warnings)


def test_notifications_that_nobody_reads_are_dropped_and_counted(radio, monkeypatch):
    monkeypatch.setattr(ble, "_PACKETS", 5)
    with BleConnection("Insole", PATIENCE) as link:
        link.subscribe(TX)
        for n in range(8):
            radio["uart"].notify(bytes([n]))
        until(lambda: link.overflow == 3)
        assert b"".join(iter(link.read, b"")) == bytes(range(5))


@pytest.mark.parametrize(
    ("uses", "settings", "ignores", "words"),
    [
        ("movella-dot", {"device": "nobody", "timeout": 0.2}, (), "no Bluetooth device 'nobody'"),
        ("movella-dot", {"device": "Insole"}, (), "another kind of device"),
        ("orphe-insole", {"device": "INS-0042", "side": "left"}, (), "is a right insole"),
        ("movella-dot", {"device": "Movella DOT", "timeout": 1}, ["Connect"], "did not answer|was seen"),
        ("movella-dot", {"device": "Movella DOT"}, ["WriteValue"], "did not answer"),
    ],
)
def test_a_device_that_is_absent_wrong_or_hung(radio, monkeypatch, uses, settings, ignores, words):
    if "WriteValue" in ignores:
        monkeypatch.setattr(ble, "_CALL_WAIT", 0.5)
    radio["dot"].ignores = ignores
    with pytest.raises(InputError, match=words):
        Pipeline().add("d", uses, settings).output("x", "d.imu").run()


def test_devices_suggests_nodes_that_pass_their_check(cli, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    pasted = until(lambda: (text := cli("devices", "--scan", 0.3).stdout).count("uses:") == 5 and text)
    for uses in ("text-ble", "witmotion-ble", "movella-dot", "orphe-insole"):
        assert f"uses: {uses}\n" in pasted
    nodes = pasted.partition("NODE':")[2]
    Path("p.yml").write_text(f"version: 1\noutputs: {{a: 'sensor1.imu?', b: 'sensor1.left?'}}\nnodes:{nodes}")
    assert cli("check", "p.yml").exit_code == 0


@pytest.mark.parametrize(
    ("bluez", "words"),
    [
        ({"adapter": False}, "no Bluetooth LE adapter. Plug one in"),
        ({"powered": False}, "switched off. Switch it on"),
        ("no service", "start bluetooth"),
        ("no bus", "start bluetooth"),
    ],
)
def test_without_bluetooth(bluez, words, tmp_path):
    (tmp_path / "p.yml").write_text(
        "version: 1\noutputs: {x: d.imu}\nnodes: {d: {uses: movella-dot, with: {device: a}}}"
    )
    with (
        private_bus() as address,
        Bluez(address, **bluez) if isinstance(bluez, dict) else contextlib.nullcontext(),
    ):
        address = f"unix:path={tmp_path}/none" if bluez == "no bus" else address
        with command(
            "run", tmp_path / "p.yml", env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": address}
        ) as run:
            said = run.communicate(timeout=PATIENCE)[1]
    assert (run.returncode, words in said) == (2, True), said
