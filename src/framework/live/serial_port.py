"""Serial ports, through pyserial."""

import contextlib
import errno
import sys
from collections.abc import Iterator
from typing import Any, Literal

from framework.live.connection import READ_WAIT, Connection

# pyserial's other handlers write files or load classes, which a pipeline file must not be able to ask for.
_SCHEMES = ("rfc2217", "socket", "loop", "hwgrep", "cp2110")
_WRITE_WAIT = 0.5  # seconds
_MOST = 65_536  # bytes in one read


def _remedy(name: str, error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if "://" in name and not name.startswith("loop"):
        return f"cannot open {name}: {text.rpartition(': ')[2]}. Check the address, and that its server runs."
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {name}. Plug the device in or pair it; 'framework devices' lists the ports."
    # Windows denies access to a port that is in use.
    if number in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in text):
        return (
            f"the port {name} is busy. Close the program that has it open: a serial monitor, or another run."
        )
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"you have no permission to open {name}. Join the group that owns it (on most Linux systems, "
            "'sudo usermod -aG dialout $USER'), then log in again."
        )
    if number == errno.EISDIR or "Could not configure port" in text:
        return f"{name} is not a serial port. 'framework devices' lists the ports."
    return f"cannot open {name}: {text}. Check the port and its baud rate."


class SerialConnection(Connection):
    """Opens a port such as `COM3` or `/dev/ttyUSB0`, or a URL such as `rfc2217://host:2217`, for sole use.

    `dtr` and `rts` are the states that those lines open in.
    """

    def __init__(self, port: str, baud: int = 115_200, *, dtr: bool = True, rts: bool = True) -> None:
        import serial

        self._name = port
        scheme = port.partition("://")[0].lower() if "://" in port else None
        if scheme not in (None, *_SCHEMES):
            raise ConnectionError(f"cannot open {port}. Name a port, or a URL of: {', '.join(_SCHEMES)}.")
        try:
            self._port: Any = serial.serial_for_url(
                port,
                baud,
                do_not_open=True,
                exclusive=True,
                timeout=READ_WAIT,
                write_timeout=None if scheme == "rfc2217" else _WRITE_WAIT,  # its socket has a limit
            )
            self._port.dtr, self._port.rts = dtr, rts
            self._port.open()
        except Exception as error:
            raise ConnectionError(_remedy(port, error)) from error
        with contextlib.suppress(AttributeError, ValueError, NotImplementedError):
            self._port.set_low_latency_mode(True)  # or an FTDI adapter keeps bytes for 16 ms

    def read(self) -> bytes:
        try:
            data: bytes = self._port.read(1)
            while data and len(data) < _MOST and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except Exception as error:
            raise self._lost() from error
        return data

    def write(self, data: bytes) -> None:
        """Send bytes, or fail within half a second."""
        try:
            self._port.write(data)
        except Exception as error:
            raise self._lost() from error

    def line(self, name: Literal["cts", "dsr", "cd", "ri"]) -> bool:
        """Whether an input line is asserted."""
        with self._modem():
            if (reader := getattr(self._port, "_thread", None)) and not reader.is_alive():
                raise ConnectionError  # over RFC 2217, pyserial would repeat the last state for ever
            return bool(getattr(self._port, name))

    def set_line(self, name: Literal["dtr", "rts"], asserted: bool) -> None:
        """Assert or release an output line."""
        with self._modem():
            setattr(self._port, name, asserted)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # an unplugged port fails in several ways
            self._port.close()

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"the port {self._name} stopped working. Check its cable or radio link.")

    @contextlib.contextmanager
    def _modem(self) -> Iterator[None]:
        try:
            if self._name.lower().startswith("socket://"):  # where pyserial pretends
                raise OSError(errno.ENOTTY, "")
            yield
        except Exception as error:
            if getattr(error, "errno", None) in (errno.ENOTTY, errno.EINVAL):
                raise ConnectionError(f"{self._name} has no modem lines. Use an adapter that has.") from error
            raise self._lost() from error
