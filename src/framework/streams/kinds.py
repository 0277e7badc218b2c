"""Kinds say what a stream means, whatever device it came from."""

from typing import Literal

import attrs

Form = Literal["signal", "events", "summary"]


@attrs.frozen
class Kind:
    """What a stream means. Kinds with the same name and form are equal, whichever plugin made them.

    `units` lists the units that its channels may have; empty allows any.
    """

    name: str
    form: Form = attrs.field(
        default="signal", validator=attrs.validators.in_(("signal", "events", "summary"))
    )
    units: tuple[str, ...] = attrs.field(default=(), eq=False, kw_only=True)
    doc: str = attrs.field(default="", eq=False, kw_only=True)

    def accepts(self, other: "Kind") -> bool:
        """Whether a port of this kind takes `other`. The three general kinds take all of their form."""
        return self.form == other.form and self.name in (other.name, self.form)

    def __str__(self) -> str:
        return self.name


SIGNAL = Kind("signal", doc="Any sampled values.")
EVENTS = Kind("events", "events", doc="Any timed rows.")
SUMMARY = Kind("summary", "summary", doc="Any values known at the end.")

RAW = Kind("raw", units=("counts", "V"), doc="Uncalibrated readings, a channel per cell.")
INSOLE = Kind("insole", units=("kPa", "N"), doc="Pressure or force, a channel per cell.")
FORCE = Kind("force", units=("N",), doc="Force on a whole foot.")
IMU = Kind("imu", units=("m/s^2", "rad/s"), doc="Any of acc_x, acc_y, acc_z, gyr_x, gyr_y, gyr_z.")
ORIENTATION = Kind("orientation", units=("",), doc="A unit quaternion w, x, y, z, from sensor to world.")
ANGLES = Kind("angles", units=("deg",), doc="Joint or segment angles.")
RATIO = Kind("ratio", units=("",), doc="A fraction, where 1 is the whole.")
CONTACT = Kind("contact", units=("",), doc="One channel: 1 while the foot is on the ground, else 0.")
CELL_CONTACT = Kind("cell-contact", units=("",), doc="A contact flag per cell, then one for the foot.")
STRIDES = Kind("strides", "events", doc="A row per stride.")
SWING = Kind("swing", units=("",), doc="One flag: 1 while the leg swings, else 0.")
COP = Kind("cop", units=("mm",), doc="Each foot's centre of pressure: x to the outer edge, y to the toes.")
ACTIVITY = Kind("activity", units=("",), doc="A flag for each activity, of which one is 1.")
