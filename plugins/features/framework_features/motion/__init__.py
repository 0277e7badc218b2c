"""Range of motion."""

NODES: dict[str, str] = {}
