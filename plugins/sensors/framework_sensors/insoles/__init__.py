"""What is known of insoles: where their cells lie, and how an FSR reads."""

NODES = {"fsr-force": "framework_sensors.insoles.fsr:FsrForce"}
