"""Sources: recordings in files, and a simulated walker."""

from framework import hookimpl


@hookimpl
def framework_nodes() -> dict[str, str]:
    return {
        "file": "framework_sensors.files.node:File",
        "simulated-walk": "framework_sensors.simulated.node:SimulatedWalk",
    }


@hookimpl
def framework_formats() -> dict[str, str]:
    return {
        "csv": "framework_sensors.files.convention:ConventionCsv",
        "pedar": "framework_sensors.files.pedar:Pedar",
        "physionet-gait": "framework_sensors.files.physionet:PhysionetGait",
    }
