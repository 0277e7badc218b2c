"""Features: timing, load, range of motion and severity."""

from framework import hookimpl
from framework_features import load, motion, plots, severity, timing


@hookimpl
def framework_nodes() -> dict[str, str]:
    return timing.NODES | load.NODES | motion.NODES | severity.NODES


@hookimpl
def framework_recipes() -> dict[str, str]:
    return timing.RECIPES | load.RECIPES | severity.RECIPES


@hookimpl
def framework_sections() -> dict[str, str]:
    return plots.SECTIONS
