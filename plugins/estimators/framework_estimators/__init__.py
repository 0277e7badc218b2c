"""Estimators: conditioning, contact, force, arm angles and swing."""

from framework import hookimpl
from framework_estimators import conditioning, contact, force, shoulder, swing


@hookimpl
def framework_nodes() -> dict[str, str]:
    return conditioning.NODES | contact.NODES | force.NODES | shoulder.NODES | swing.NODES


@hookimpl
def framework_recipes() -> dict[str, str]:
    return force.RECIPES | shoulder.RECIPES | swing.RECIPES
