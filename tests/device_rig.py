"""Real transports with a made-up far end, and a run that a test can watch and stop."""

import contextlib
import os
import select
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import serial
import serial.rfc2217

from framework import SIGNAL, Channel, Input, Node, Output, Pipeline, Signal, Spec
from framework.pipeline.checker import check
from framework.runtime.monitor import Monitor
from framework.runtime.run import run

PATIENCE = 60  # seconds; only a failing test waits this long
posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs pseudo-terminals and signals")
rfc2217 = pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")  # inside pyserial


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


class Running:
    """A pipeline on another thread. After the `with`, it has its `result` and any `error`."""

    def __init__(self, pipeline, out=None, **options):
        self.graph = check(pipeline._draft)
        self.monitor = Monitor()
        self.result = self.error = None
        self.thread = threading.Thread(target=self._run, args=(out, options), daemon=True)

    def _run(self, out, options):
        try:
            self.result = run(self.graph, out, monitor=self.monitor, **options)
        except Exception as error:
            self.error, self.result = error, getattr(error, "result", None)

    def __enter__(self):
        self.thread.start()
        until(lambda: self.monitor.scheduler or self.error)
        if not self.monitor.scheduler:
            raise self.error
        return self

    def __exit__(self, *_):
        self.monitor.scheduler.stop()
        self.thread.join(PATIENCE)

    def health(self, source):
        return self.monitor.health()[source]

    def wait_for(self, source, samples):
        """Until this many more have gone through the graph."""
        wanted = self.health(source).loss.samples + samples
        until(lambda: self.error or self.health(source).loss.samples >= wanted)
        assert not self.error


@contextlib.contextmanager
def command(*words, **options):
    """The real command in a process of its own."""
    words = [sys.executable, "-m", "framework", *map(str, words)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen(words, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def repeating(action, period=0.01):
    """Calls `action(n)` at a steady rate on another thread, and catches up after a delay."""
    done = threading.Event()

    def loop():
        began, n = time.perf_counter(), 0
        while not done.wait(max(0, began + n * period - time.perf_counter())):
            action(n)
            n += 1

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


class Cable:
    """A pseudo-terminal behind a name that stays, so that it can be unplugged and plugged in again."""

    def __init__(self, path):
        self.port = str(path)
        self._path = path
        self._lock = threading.Lock()
        self._heard = b""
        self.plug()

    def plug(self):
        import tty

        near, far = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        self._path.symlink_to(os.ttyname(far))
        self._ends = near, far

    def unplug(self):
        with self._lock:
            self._path.unlink(missing_ok=True)
            ends, self._ends = self._ends, ()
            for end in ends:
                os.close(end)

    def send(self, data):
        with self._lock, contextlib.suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], data)

    def heard(self):
        """All that the host has written."""
        with self._lock, contextlib.suppress(BlockingIOError):
            self._heard += os.read(self._ends[0], 4096) if self._ends else b""
        return self._heard

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()


class ModemServer:
    """An RFC 2217 server on loopback. A test sets `cts`, and reads each state of DTR and RTS in `set`."""

    baudrate, bytesize, parity, stopbits = 9600, 8, "N", 1
    xonxoff = rtscts = break_condition = cts = dsr = ri = cd = False

    def __init__(self):
        self.set = []
        self._done = threading.Event()
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = f"rfc2217://127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __setattr__(self, name, value):
        if name in ("dtr", "rts"):
            self.set.append((name, value))
        super().__setattr__(name, value)

    def reset_input_buffer(self): ...

    def reset_output_buffer(self): ...

    def write(self, data):
        self._client.sendall(data)

    def _serve(self):
        while not self._done.is_set():
            if select.select([self._server], [], [], 0.01)[0]:
                self._client = self._server.accept()[0]
                with self._client, contextlib.suppress(OSError):
                    manager = serial.rfc2217.PortManager(self, self)
                    while not self._done.is_set():
                        manager.check_modem_lines()
                        if select.select([self._client], [], [], 0.002)[0]:
                            if not (data := self._client.recv(1024)):
                                break
                            list(manager.filter(data))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self._server.close()


def counter(port, name="d", pipeline=None, **settings):
    """A device whose one cell counts its samples."""
    settings = {
        "port": port,
        "rate": 100,
        "fields": "time [ms], cell_1 [N]",
        "silence": 60,
        "timeout": 60,
    } | settings
    return (pipeline or Pipeline()).add(name, "text-serial", settings).output(name, f"{name}.insole")


def counting(cable):
    return repeating(lambda n: cable.send(b"%d,%d\n" % (10 * n, n)))


class Both(Node):
    a = Input(SIGNAL)
    b = Input(SIGNAL)
    both = Output(SIGNAL)

    def describe(self, context):
        return Spec(SIGNAL, [Channel("a"), Channel("b")], rate=100)

    def step(self, state, a, b):
        return Signal(a.time, np.hstack((a.values, b.values)))
