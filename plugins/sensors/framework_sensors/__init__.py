"""Sources: files, devices and simulators."""

from framework import hookimpl
from framework_sensors import devices, files, insoles, simulated, simulated_arm


@hookimpl
def framework_nodes() -> dict[str, str]:
    return files.NODES | devices.NODES | insoles.NODES | simulated.NODES | simulated_arm.NODES


@hookimpl
def framework_formats() -> dict[str, str]:
    return files.FORMATS | devices.FORMATS


@hookimpl
def framework_devices() -> dict[str, str]:
    return devices.PROFILES
