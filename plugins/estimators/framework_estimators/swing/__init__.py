"""Swing detection in real time."""

NODES: dict[str, str] = {}

RECIPES: dict[str, str] = {}
