"""The `file` node, and a module for each format on a shared text layer."""

NODES = {
    "file": "framework_sensors.files.node:File",
}

FORMATS = {
    "c3d": "framework_sensors.files.c3d:C3d",
    "loadsol": "framework_sensors.files.loadsol:Loadsol",
    "csv": "framework_sensors.files.convention:ConventionCsv",
    "pedar": "framework_sensors.files.pedar:Pedar",
    "physionet-gait": "framework_sensors.files.physionet:PhysionetGait",
}
