"""The `movella-dot` node."""

import contextlib
from collections.abc import Iterator

import attrs

from framework import IMU, BleConnection, Connection, Context, Decoder, Output, Side, Spec, setting
from framework_sensors.devices.common import SIDE_DOC, OnBle, finally_try, imu_spec, one_of
from framework_sensors.devices.protocols import dot


@attrs.frozen(slots=False)
class MovellaDot(OnBle):
    """A Movella (Xsens) DOT IMU, over BLE."""

    rate: float = setting("60 Hz", doc="1, 4, 10, 12, 15, 20, 30 or 60 Hz.")
    side: Side | None = setting(None, doc=SIDE_DOC)

    imu = Output(IMU, doc="Three accelerations and three rates of turn.")

    def describe(self, context: Context) -> Spec:
        return imu_spec(one_of(self.rate, dot.RATES), self.side)

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with BleConnection(self.device, self.timeout) as link:
            link.write(dot.MEASUREMENT, dot.STOP)  # the rate cannot change while it measures
            link.write(dot.CONTROL, dot.set_rate(int(self.rate)))
            link.subscribe(dot.PAYLOAD)
            link.write(dot.MEASUREMENT, dot.START)
            with finally_try(lambda: link.write(dot.MEASUREMENT, dot.STOP)):
                yield link, dot.DotDecoder()
