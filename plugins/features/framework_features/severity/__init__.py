"""Parkinson's disease, estimated from gait."""

NODES: dict[str, str] = {}

RECIPES: dict[str, str] = {}
