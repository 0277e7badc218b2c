"""The sensors that watch the walker, each with its own faults."""

from collections.abc import Callable

import attrs
import numpy as np

from framework import CONTACT, FORCE, GRAVITY, IMU, INSOLE, RAW, Array, Channel, Kind, Layout, Side, Spec
from framework_sensors import imu
from framework_sensors.simulated import sole
from framework_sensors.simulated.gait import FLAT_FOOT, Foot, Gait
from framework_sensors.simulated.routine import Routine

_HEEL_OFF = 0.62  # of the roll from heel to toes
_BOUNCE = 0.02  # seconds that a switch rings for
_SPIKE = 0.2  # body weights


@attrs.frozen(kw_only=True)
class Wearing:
    """One sensor on one foot: the walk, and what spoils its view. Loads are in body weights."""

    gait: Gait | Routine
    side: Side
    weight: float  # N
    rate: float
    noise: float
    chatter: float = 0  # spikes a second
    preload: float = 0
    drift: float = 0  # a minute
    dead_cells: tuple[int, ...] = ()
    random: np.random.Generator

    @property
    def foot(self) -> Foot:
        assert isinstance(self.gait, Gait)
        return self.gait.feet[self.side]

    def roll(self, time: Array) -> Array:
        return self.gait.roll(self.side, time)

    def spikes(self, time: Array) -> Array:
        return (self.random.random(len(time)) < self.chatter / self.rate).astype(np.float64)

    def baseline(self, time: Array) -> Array:
        return self.preload + self.drift * time / 60

    def pressures(self, layout: Layout, time: Array) -> Array:
        """Cell pressures in kPa. A tight shoe presses on every other cell; noise grows with the reading."""
        cells = len(layout.x)
        force, lean = self.weight * self.gait.load(self.side, time), self.gait.lean(self.side, time)
        pressure = sole.pressures(layout, force, self.roll(time), lean)
        standing = sole.pressures(layout, np.array([self.weight]), np.array([FLAT_FOOT]), np.zeros(1)).sum()
        pressure[:, 1::2] += (self.baseline(time) * standing / (cells // 2))[:, None]
        struck = self.random.integers(cells, size=len(time))
        pressure[np.arange(len(time)), struck] += self.spikes(time) * _SPIKE * standing / np.sqrt(cells)
        pressure *= 1 + self.noise * self.random.standard_normal(pressure.shape)
        pressure[:, [cell - 1 for cell in self.dead_cells]] = 0
        return pressure.clip(0)


Watch = Callable[[Array], Array]


@attrs.frozen
class Sensor:
    kind: Kind
    unit: str
    rate: float
    watch: Callable[[Wearing], Watch]
    layout: Layout | None = None

    def spec(self, side: Side, rate: float) -> Spec:
        if self.layout:
            channels = [Channel(f"{side}_{i + 1}", self.unit) for i in range(len(self.layout.x))]
        elif self.kind == IMU:
            channels = list(imu.CHANNELS)
        else:
            channels = [
                Channel(f"{side}_contact", type="flag") if self.kind == CONTACT else Channel(side, self.unit)
            ]
        return Spec(self.kind, channels, rate=rate, side=side, layout=self.layout)


def _fsr_insole(worn: Wearing) -> Watch:
    parts = 1 + 0.06 * np.random.default_rng(len(worn.side)).standard_normal(14)  # the same pair every time

    def counts(time: Array) -> Array:
        # An FSR402 is near 6 kohm at 1 N and 1 kohm at 10 N, and open below 0.2 N. It sits above 1 kohm
        # in a divider that a 10-bit converter reads.
        force = worn.pressures(sole.FSR_CELLS, time) * 127e-3
        conductance = np.where(force > 0.2, parts * force**0.78 / 6, 0.0)
        return np.asarray(1023 * conductance / (1 + conductance)).round()

    return counts


def _pedar(worn: Wearing) -> Watch:
    def kilopascals(time: Array) -> Array:
        pressure = worn.pressures(sole.PEDAR, time)
        return np.where(pressure < 15, 0.0, np.round(pressure / 2.5) * 2.5)  # its floor and its steps

    return kilopascals


def _eight_cells(worn: Wearing) -> Watch:
    return lambda time: np.round(worn.pressures(sole.EIGHT_CELLS, time) * 0.9, 2)


def _force_plate(worn: Wearing) -> Watch:
    def newtons(time: Array) -> Array:
        faults = (
            worn.baseline(time)
            + _SPIKE * worn.spikes(time)
            + worn.noise / 4 * worn.random.normal(size=len(time))
        )
        return worn.weight * (worn.gait.load(worn.side, time) + faults)

    return newtons


def _shank_imu(worn: Wearing) -> Watch:
    from framework_sensors.simulated.shank import Shank  # the only sensor that needs scipy

    shank = Shank(worn.foot)
    spread = worn.noise * np.repeat([GRAVITY, 1.0], 3)
    return lambda time: shank.imu(time) + spread * worn.random.standard_normal((len(time), 6))


def _heel_switch(worn: Wearing) -> Watch:
    foot = worn.foot

    def closed(time: Array) -> Array:
        down = (foot.contact(time) == 1) & (worn.roll(time) < _HEEL_OFF)
        just_landed = foot.contact(time - _BOUNCE) == 0
        rings = just_landed & (worn.random.random(len(time)) < 0.5 * (worn.chatter > 0))
        return np.asarray(np.where(worn.spikes(time) > 0, ~down, down & ~rings), dtype=np.float64)

    return closed


SENSORS = {
    "fsr-insole": Sensor(RAW, "counts", 80, _fsr_insole, sole.FSR_CELLS),
    "pedar": Sensor(INSOLE, "kPa", 100, _pedar, sole.PEDAR),
    "eight-cell": Sensor(INSOLE, "N", 50, _eight_cells, sole.EIGHT_CELLS),
    "force-plate": Sensor(FORCE, "N", 1000, _force_plate),
    "shank-imu": Sensor(IMU, "", 200, _shank_imu),
    "heel-switch": Sensor(CONTACT, "", 500, _heel_switch),
}
