"""The `orphe-insole` node."""

import contextlib
import datetime
from collections.abc import Iterator

import attrs

from framework import (
    IMU,
    RAW,
    BleConnection,
    Channel,
    Connection,
    Context,
    Decoder,
    InputError,
    Output,
    Side,
    Spec,
    setting,
)
from framework_sensors.devices.common import OnBle, imu_spec, one_of
from framework_sensors.devices.protocols import orphe
from framework_sensors.insoles.layouts import LAYOUT_DOC, LayoutChoice, with_layout


@attrs.frozen(slots=False)
class OrpheInsole(OnBle):
    """One ORPHE insole, over BLE: six pressure cells and an IMU."""

    side: Side = setting(doc="Its foot, which is checked against what it says.")
    rate: float = setting("100 Hz", doc="100 or 200 Hz.")
    layout: LayoutChoice | None = setting(None, doc=LAYOUT_DOC, must_exist=False)

    left = Output(RAW, doc="A left insole: inner toe, inner ball, outer toe, centre, outer midfoot, heel.")
    right = Output(RAW, doc="A right insole.")
    imu = Output(IMU, doc="x is to the right, y to the toes and z up.")

    def describe(self, context: Context) -> dict[str, Spec]:
        rate = one_of(self.rate, orphe.RATES)
        cells = [Channel(f"{self.side}_{i + 1}", "counts") for i in range(orphe.CELLS)]
        pressure = with_layout(Spec(RAW, cells, rate=rate, side=self.side), self.layout)
        return {self.side: pressure, "imu": imu_spec(rate, self.side)}

    @contextlib.contextmanager
    def connect(self) -> Iterator[tuple[Connection, Decoder]]:
        with BleConnection(self.device, self.timeout) as link:
            about = link.value(orphe.INFORMATION)
            if len(about) < 10 or max(about[8:10]) > 3:
                raise InputError(f"{self.device} does not state its ranges as expected. Update its firmware.")
            if (side := ("left", "right")[about[1] & 1]) != self.side:
                raise InputError(
                    f"{self.device} is a {side} insole. Swap the devices, or write 'side: {side}'."
                )
            link.write(orphe.INFORMATION, orphe.set_mode(int(self.rate)))
            link.write(orphe.CLOCK, orphe.set_clock(datetime.datetime.now()))
            link.subscribe(orphe.VALUES)
            yield link, orphe.OrpheDecoder(int(self.rate), about[8], about[9])
