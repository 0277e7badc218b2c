"""The emulator's end of a line that a driver opens as a serial port."""

import contextlib
import os
import select
import socket
import sys
import time
from typing import Protocol


class Line(Protocol):
    """`port` is what the driver opens."""

    port: str

    def receive(self, timeout: float) -> bytes | None:
        """What the driver sent within this time; `None` while it does not have the port open."""

    def send(self, data: bytes) -> None:
        """What does not fit is lost, as on a real line."""

    def close(self) -> None: ...


class Terminal:
    """A pseudo-terminal."""

    def __init__(self) -> None:
        assert sys.platform != "win32"
        import tty

        self._handle, other = os.openpty()
        tty.setraw(other)
        self.port = os.ttyname(other)
        os.close(other)  # so that reading fails until a driver opens it
        os.set_blocking(self._handle, False)

    def receive(self, timeout: float) -> bytes | None:
        if not select.select([self._handle], [], [], timeout)[0]:
            return b""
        with contextlib.suppress(OSError):
            if data := os.read(self._handle, 4096):
                return data
        time.sleep(timeout)
        return None

    def send(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            os.write(self._handle, data)

    def close(self) -> None:
        os.close(self._handle)


class Loopback:
    """A TCP port on this computer alone, for systems without pseudo-terminals."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def receive(self, timeout: float) -> bytes | None:
        if not select.select([self._client or self._server], [], [], timeout)[0]:
            return b"" if self._client else None
        if not self._client:
            self._client = self._server.accept()[0]
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with contextlib.suppress(OSError):
            if data := self._client.recv(4096):
                return data
        self._client.close()
        self._client = None
        return None

    def send(self, data: bytes) -> None:
        if self._client:
            with contextlib.suppress(OSError):
                self._client.send(data)

    def close(self) -> None:
        for own in filter(None, (self._client, self._server)):
            own.close()
