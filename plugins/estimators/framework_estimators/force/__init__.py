"""Vertical ground reaction force from insoles."""

NODES: dict[str, str] = {}

RECIPES: dict[str, str] = {}
