"""The settings and specs that several drivers share."""

import contextlib
import time
from collections.abc import Callable, Iterator

import attrs

from framework import IMU, Connection, Device, InputError, Side, Spec, setting
from framework_sensors import imu

PORT_DOC = "Such as COM3 or /dev/ttyUSB0, or a URL such as rfc2217://host:2217."
SIDE_DOC = "The side of the body that it is worn on."


@attrs.frozen(slots=False)
class OnSerial(Device):
    port: str = setting(doc=PORT_DOC)
    baud: int = setting(115_200, at_least=300, at_most=12_000_000, doc="The speed of the port.")


@attrs.frozen(slots=False)
class OnBle(Device):
    device: str = setting(doc="Its address or its whole name, as 'framework devices' shows them.")


def imu_spec(rate: float, side: Side | None, axes: int = 6) -> Spec:
    return Spec(IMU, imu.CHANNELS[:axes], rate=rate, side=side)


def whole_period(rate: float) -> int:
    """The period in ms, for a device that counts it so."""
    period = max(1, round(1000 / rate))
    if abs(period * rate - 1000) > 1:
        raise InputError(
            f"the time between its samples is a whole number of ms, so it cannot run at {rate:g} Hz. "
            f"The nearest rate is {1000 / period:.5g} Hz.",
            setting="rate",
        )
    return period


def one_of(rate: float, rates: tuple[int, ...]) -> int:
    if rate not in rates:
        choices = ", ".join(map(str, rates))
        raise InputError(f"it cannot stream at {rate:g} Hz. Choose from: {choices} Hz.", setting="rate")
    return int(rate)


def heard(connection: Connection, is_answer: Callable[[bytes], object], seconds: float) -> bool:
    """Read until some bytes complete the answer, or the time is up."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if is_answer(connection.read()):
            return True
    return False


@contextlib.contextmanager
def finally_try(stop: Callable[[], None]) -> Iterator[None]:
    """Tell a device to stop at the end, if it can still be reached."""
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            stop()
