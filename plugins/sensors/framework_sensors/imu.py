"""The six channels of an IMU, in their usual order and standard units."""

from framework import Channel

CHANNELS = tuple(
    Channel(f"{sensor}_{axis}", unit)
    for sensor, unit in (("acc", "m/s^2"), ("gyr", "rad/s"))
    for axis in "xyz"
)
AXES = tuple(channel.name for channel in CHANNELS)
