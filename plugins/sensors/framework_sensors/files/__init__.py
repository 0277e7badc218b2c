"""The `file` node, and a module for each format on a shared text layer."""

NODES = {
    "file": "framework_sensors.files.node:File",
}

FORMATS = {
    "c3d": "framework_sensors.files.c3d:C3d",
    "csv": "framework_sensors.files.convention:ConventionCsv",
    "f-scan": "framework_sensors.files.fscan:FScan",
    "loadsol": "framework_sensors.files.loadsol:Loadsol",
    "moticon": "framework_sensors.files.moticon:Moticon",
    "movella-dot": "framework_sensors.files.movella:MovellaDot",
    "opensim": "framework_sensors.files.opensim:OpenSim",
    "parquet": "framework_sensors.files.parquet:Parquet",
    "pedar": "framework_sensors.files.pedar:Pedar",
    "physionet-gait": "framework_sensors.files.physionet:PhysionetGait",
    "sensor-logger": "framework_sensors.files.sensor_logger:SensorLogger",
    "stappone": "framework_sensors.files.stappone:Stappone",
    "witmotion-card": "framework_sensors.files.witmotion:WitMotionLog",
    "x-io": "framework_sensors.files.xio:Xio",
    "xdf": "framework_sensors.files.xdf:Xdf",
    "xsens-mt": "framework_sensors.files.xsens:XsensMt",
    "xsensor": "framework_sensors.files.xsensor:Xsensor",
}
