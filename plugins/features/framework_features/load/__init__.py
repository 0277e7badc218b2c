"""What the feet carry: per region, per step and per day."""

NODES: dict[str, str] = {}

RECIPES: dict[str, str] = {}
