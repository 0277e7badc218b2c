"""An arm with known truth, and the IMUs that watch it."""

NODES: dict[str, str] = {}
