"""The WitMotion nodes."""

import contextlib
import time
from collections.abc import Callable, Iterator

import attrs

from framework import (
    IMU,
    BleConnection,
    Connection,
    Context,
    Decoder,
    Device,
    InputError,
    Output,
    SerialConnection,
    Side,
    Spec,
    setting,
)
from framework_sensors.devices.common import SIDE_DOC, OnBle, OnSerial, imu_spec
from framework_sensors.devices.protocols import witmotion

# These end in 9a34fb, where Bluetooth's own short UUIDs end in 9b34fb.
SERVICE, NOTIFY, WRITE = (f"0000{short}-0000-1000-8000-00805f9a34fb" for short in ("ffe5", "ffe4", "ffe9"))


@attrs.frozen(slots=False)
class _WitMotion(Device):
    rate: float = setting(unit="Hz", at_least=1, at_most=1000, doc="The rate at which it sends.")
    side: Side | None = setting(None, doc=SIDE_DOC)
    set_rate: bool = setting(
        True,
        doc="Send it the rate, unsaved. That works for 1, 2, 5, 10, 20, 50 and 100 Hz.",
    )

    imu = Output(IMU, doc="Three accelerations and three rates of turn.")

    def describe(self, context: Context) -> Spec:
        return imu_spec(self.rate, self.side)

    def _configure(self, write: Callable[[bytes], None]) -> None:
        if self.set_rate and self.rate in witmotion.RATE_CODES:
            write(witmotion.UNLOCK)
            time.sleep(0.1)
            write(witmotion.set_rate(int(self.rate)))


@attrs.frozen(slots=False)
class WitMotionSerial(_WitMotion, OnSerial):
    """A WitMotion IMU on a cable or Bluetooth Classic: WT901, JY901, HWT905, BWT901, or a BLE model's USB."""

    def describe(self, context: Context) -> Spec:
        if 200 * self.rate > self.baud:  # 20 bytes of 10 bits
            raise InputError(
                f"{self.baud} baud cannot carry {self.rate:g} Hz. Raise it, here and on the device.",
                setting="baud",
            )
        return super().describe(context)

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with SerialConnection(self.port, self.baud) as port:
            self._configure(port.write)
            yield port, witmotion.WitMotionDecoder()


@attrs.frozen(slots=False)
class WitMotionBle(_WitMotion, OnBle):
    """A WitMotion IMU over BLE: WT901BLE, WT901BLECL, WT9011DCL or WT901SDCL."""

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with BleConnection(self.device, self.timeout) as link:
            self._configure(lambda command: link.write(WRITE, command))
            link.subscribe(NOTIFY)
            yield link, witmotion.WitMotionDecoder()
