"""A walker with known truth, and the sensors that watch it."""
