"""A walker with known truth, and the sensors that watch it."""

NODES = {
    "simulated-walk": "framework_sensors.simulated.node:SimulatedWalk",
    "simulated-activity": "framework_sensors.simulated.activity:SimulatedActivity",
}
