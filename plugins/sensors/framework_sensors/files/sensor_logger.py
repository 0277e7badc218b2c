"""The folders that the Sensor Logger app exports, with a file for each sensor."""

import functools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import attrs
import numpy as np

from framework import (
    GRAVITY,
    IMU,
    Array,
    Context,
    FileFormat,
    InputError,
    Signal,
    Spec,
    read_sheet,
)
from framework_sensors import imu
from framework_sensors.files.clock import WALL_CLOCK
from framework_sensors.files.columns import Column
from framework_sensors.files.header import find_table
from framework_sensors.files.origin import WallClock
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

# The files whose sum gives a sensor, best first. 'Accelerometer' alone has gravity taken out.
_CHOICES = {
    "gyr": [["gyroscope"], ["gyroscopeuncalibrated"]],
    "acc": [["totalacceleration"], ["accelerometer", "gravity"], ["accelerometeruncalibrated"]],
}
_GAP_PERIODS = 2.5


def _files(folder: Path) -> dict[str, Path]:
    """The tables that hold something, by sensor."""
    tables = (file for file in sorted(folder.iterdir()) if file.name.lower().endswith((".csv", ".csv.gz")))
    return {
        file.name.lower().partition(".")[0]: file for file in tables if file.is_file() and file.stat().st_size
    }


@attrs.frozen
class _Sensor(TableFormat):
    """One file, with x, y and z as they are written."""

    def contents(self) -> Contents:
        found = find_table(self.path)
        index = {column.label: column.index for column in found.columns}
        if missing := [name for name in ("seconds_elapsed", *"xyz") if name not in index]:
            raise InputError(f"{self.path} has no column '{missing[0]}'. Export the recording again, as CSV.")
        columns = [
            Column(index["seconds_elapsed"], "time", "s"),
            *(Column(index[axis], axis) for axis in "xyz"),
        ]
        return attrs.evolve(found, columns=columns)

    def sample_rate(self, context: Context) -> float:
        return self.describe(context)["other"].rate or math.nan


class _Follower:
    """Gives a sensor's values at the times of another, by straight lines that cross no gap."""

    def __init__(self, sensor: _Sensor, context: Context) -> None:
        self.blocks = sensor.read(context)
        self._longest = _GAP_PERIODS / sensor.sample_rate(context)
        self._time, self._values = np.empty(0), np.empty((0, 3))

    def at(self, time: Array) -> Array:
        while (not len(self._time) or self._time[-1] < time[-1]) and (block := next(self.blocks, None)):
            needed = max(0, int(self._time.searchsorted(time[0])) - 1)
            self._time = np.concatenate((self._time[needed:], block["other"].time))
            self._values = np.concatenate((self._values[needed:], block["other"].values))
        own = self._time
        values = np.column_stack([np.interp(time, own, axis, np.nan, np.nan) for axis in self._values.T])
        after = own.searchsorted(time).clip(0, len(own) - 1)
        values[(own[after] - own[(after - 1).clip(0)] > self._longest) & (own[after] != time)] = np.nan
        return values


@attrs.frozen
class SensorLogger(FileFormat):
    """A Sensor Logger folder: acceleration with gravity, on the gyroscope's clock and in Android's signs."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        if not path.is_dir():
            return "seconds_elapsed" in read_head(path).folded and path.stem.lower().startswith(
                ("accel", "gyros")
            )
        sensors = {name for choices in _CHOICES.values() for names in choices for name in names}
        return any(
            "seconds_elapsed" in read_head(file).folded
            for name, file in _files(path).items()
            if name in sensors
        )

    @functools.cached_property
    def _sensors(self) -> dict[str, dict[str, _Sensor]]:
        if not self.path.is_dir():
            raise InputError(
                f"{self.path} is one sensor of a Sensor Logger recording. Name its folder instead."
            )
        files = _files(self.path)
        chosen = {
            sensor: {name: _Sensor(path=files[name]) for name in names}
            for sensor, choices in _CHOICES.items()
            if (names := next((names for names in choices if files.keys() >= set(names)), None))
        }
        if not chosen:
            raise InputError(
                f"{self.path} has no acceleration with gravity. Record Gravity and Gyroscope too."
            )
        return chosen

    @property
    def wall_clock(self) -> WallClock | None:
        """From the column `time`, in nanoseconds since 1970."""
        found = find_table(next(part.path for parts in self._sensors.values() for part in parts.values()))
        index, rows = {column.label: column.index for column in found.columns}, found.rows.preview()
        if "time" not in index:
            return None
        starts = rows[:, index["time"]] * 1e-9 - rows[:, index["seconds_elapsed"]]
        return next(
            (WallClock.unix(start) for start in starts.tolist() if WALL_CLOCK < start < math.inf), None
        )

    def _acceleration_factor(self, context: Context) -> float:
        """Unless set to standardise, an iPhone gives the opposite sign, and g if uncalibrated."""
        parts = self._sensors.get("acc", {})
        if not parts or "totalacceleration" in parts:  # which only Android has
            return 1
        raw = parts.get("accelerometeruncalibrated")
        if metadata := _files(self.path).get("metadata"):
            facts: Mapping[str, tuple[str, ...]] = read_sheet(
                metadata, ("platform", "standardisation")
            ).columns
            if "platform" in facts:
                is_standard = facts.get("standardisation", ("",))[0].lower() == "true"
                return 1 if is_standard or facts["platform"][0].lower() != "ios" else -GRAVITY if raw else -1
        if not raw:
            context.warn(
                f"{self.path} has no Metadata.csv to tell the platform. If it is an iPhone that does not "
                "standardise units, add 'invert: [acc_x, acc_y, acc_z]'."
            )
            return 1
        contents = raw.contents()
        size = np.linalg.norm(
            contents.rows.preview()[:, [column.index for column in contents.columns[1:]]], axis=1
        )
        size = float(np.median(size[np.isfinite(size)])) if np.isfinite(size).any() else 0
        if not (0.5 < size < 2.5 or 5 < size < 25):
            raise InputError(
                f"{self.path}: the unit of acceleration is unclear. Put Metadata.csv back in the folder."
            )
        reading = "g with an iPhone's signs, which are turned round" if size < 2.5 else "m/s^2"
        context.warn(
            f"{self.path} has no Metadata.csv. Acceleration is about {size:.2g}, so it is read as {reading}."
        )
        return -GRAVITY if size < 2.5 else 1

    def describe(self, context: Context) -> dict[str, Spec]:
        rates = [part.sample_rate(context) for parts in self._sensors.values() for part in parts.values()]
        self._acceleration_factor(context)
        if "acc" not in self._sensors and "accelerometer" in _files(self.path):
            context.warn(
                f"{self.path}: Accelerometer.csv lacks gravity, and is left out. Record Gravity too."
            )
        channels = [channel for channel in imu.CHANNELS if channel.name[:3] in self._sensors]
        return {"imu": Spec(IMU, channels, rate=rates[0])}

    def read(self, context: Context) -> Iterator[dict[str, Signal]]:
        (first, leader), *others = (
            (s, part) for s, parts in self._sensors.items() for part in parts.values()
        )
        followers = [(sensor, _Follower(part, context)) for sensor, part in others]
        factor = self._acceleration_factor(context)
        for block in leader.read(context):
            if len(signal := block["other"]):
                values = {first: signal.values}
                for sensor, follower in followers:
                    values[sensor] = values.get(sensor, 0) + follower.at(signal.time)
                joined = np.hstack([values[s] * (factor if s == "acc" else 1) for s in sorted(values)])
                whole = np.isfinite(joined).all(axis=1)  # the sensors start and end at different times
                yield {"imu": Signal(signal.time[whole], joined[whole])}
