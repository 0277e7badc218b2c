"""The IMUs that ATR sells: TSND and WAA."""

import contextlib
from collections.abc import Iterator
from typing import Literal

import attrs

from framework import (
    IMU,
    Connection,
    Context,
    Decoder,
    InputError,
    Output,
    SerialConnection,
    Side,
    Spec,
    setting,
)
from framework_sensors.devices.common import SIDE_DOC, OnSerial, finally_try, heard, imu_spec, whole_period
from framework_sensors.devices.protocols import tsnd, waa

_TRIES = 3  # a unit may ignore the first request after it connects
_ANSWER_WAIT = 0.7  # seconds


@attrs.frozen
class Tsnd(OnSerial):
    """An ATR TSND121 or TSND151 IMU, on USB or Bluetooth Classic."""

    rate: float = setting("100 Hz", at_least=4, at_most=1000, doc="1000 Hz divided by a whole number.")
    acc_range: Literal[2, 4, 8, 16] = setting(16, doc="The accelerometer's range, in g.")
    gyro_range: Literal[250, 500, 1000, 2000] = setting(2000, doc="The gyroscope's range, in deg/s.")
    side: Side | None = setting(None, doc=SIDE_DOC)
    silence: float = setting(
        "3 s", at_least=0.1, at_most=60, doc="After this long without a sample, the rest goes on without it."
    )

    imu = Output(IMU, doc="Three accelerations and three rates of turn.")

    def describe(self, context: Context) -> Spec:
        whole_period(self.rate)
        return imu_spec(self.rate, self.side)

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with SerialConnection(self.port, self.baud) as port, finally_try(lambda: port.write(tsnd.STOP)):
            decoder = tsnd.TsndDecoder()
            self._ask(port, decoder, tsnd.STOP, tsnd.RESULT)  # a killed run leaves it measuring
            for command in tsnd.setup(whole_period(self.rate), self.acc_range, self.gyro_range):
                if self._ask(port, decoder, command, tsnd.RESULT):
                    raise ConnectionError(
                        f"the unit on {self.port} refused the command {command.hex(' ').upper()}. "
                        "Switch it off and on, or try another rate or range."
                    )
            self._ask(port, decoder, tsnd.START, tsnd.SCHEDULE)
            yield port, decoder

    def _ask(self, port: SerialConnection, decoder: tsnd.TsndDecoder, command: bytes, reply: int) -> int:
        """The first parameter of the reply."""

        def is_answer(data: bytes) -> bool:
            decoder.feed(data)
            return reply in dict(decoder.replies)

        decoder.replies.clear()
        for _ in range(_TRIES):
            port.write(command)
            if heard(port, is_answer, _ANSWER_WAIT):
                return dict(decoder.replies)[reply]
        raise ConnectionError(
            f"no TSND answers on {self.port}. Switch it on; it talks over USB or Bluetooth, not both at once."
        )


@attrs.frozen
class Waa(OnSerial):
    """Experimental: a Wireless Technology WAA-010 or WAA-001, on Bluetooth Classic.

    No manual or capture was available, and the scale of its gyroscope is unverified.
    """

    rate: float = setting("100 Hz", at_least=1, at_most=500, doc="1000 Hz divided by a whole number.")
    mode: Literal["agb", "ags", "senb", "sens"] = setting(
        "agb", doc="ag is for the WAA-010, sen for acceleration alone; b is binary, s is text."
    )
    gyro_scale: float = setting("0.1 deg/s", above=0, doc="One count of the gyroscope. Unverified: check it.")
    axes: tuple[str, str, str] = setting(
        ("x", "y", "z"), doc="Its axes that become x, y and z. One driver has [-y, x, -z] for the WAA-001."
    )
    side: Side | None = setting(None, doc=SIDE_DOC)

    imu = Output(IMU, doc="Three accelerations and, in the ag modes, three rates of turn.")

    def describe(self, context: Context) -> Spec:
        whole_period(self.rate)
        self._scale()
        advice = " Turn it by a known angle to check 'gyro_scale'." * (waa.CHANNELS[self.mode] == 6)
        context.warn(f"the WAA driver is experimental: it was written without a manual or a device.{advice}")
        return imu_spec(self.rate, self.side, waa.CHANNELS[self.mode])

    def _scale(self) -> waa.Scale:
        names = [axis.casefold().removeprefix("+") for axis in self.axes]
        if sorted(name.removeprefix("-") for name in names) != ["x", "y", "z"]:
            raise InputError("'axes' must name x, y and z once each, as in [-y, x, -z].", setting="axes")
        return waa.Scale(
            self.gyro_scale, tuple(("xyz".index(n[-1]), -1 if n[0] == "-" else 1) for n in names)
        )

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with SerialConnection(self.port, self.baud) as port, finally_try(lambda: port.write(waa.STOP)):
            # Only one source tells of the reply, so it is waited for but not required.
            for command in (waa.STOP, waa.ZERO_CLOCK):
                any(_acknowledged(port, command) for _ in range(_TRIES))
            port.write(waa.start(self.mode, whole_period(self.rate)))
            decoder = waa.WaaBinaryDecoder if self.mode.endswith("b") else waa.WaaTextDecoder
            yield port, decoder(self.mode, self._scale())


def _acknowledged(port: SerialConnection, command: bytes) -> bool:
    said = bytearray()

    def is_answer(data: bytes) -> bool:
        said.extend(data)
        return b"OK\r\n" in said

    port.write(command)
    return heard(port, is_answer, _ANSWER_WAIT)
