"""What flows between nodes: kinds, units, specs and blocks."""
