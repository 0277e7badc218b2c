"""An arm with known truth, and the IMUs that watch it."""

NODES = {
    "simulated-arm": "framework_sensors.simulated_arm.node:SimulatedArm",
}
