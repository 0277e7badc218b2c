"""The angles of the upper arm from an IMU."""

NODES: dict[str, str] = {}

RECIPES: dict[str, str] = {}
