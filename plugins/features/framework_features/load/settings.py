"""The settings that several load nodes share."""

from typing import Any

from framework import setting


def body_mass_setting() -> Any:
    return setting(unit="kg", at_least=10, at_most=300, doc="The wearer's mass, with clothes and shoes.")


def threshold_setting(default: str) -> Any:
    return setting(default, above=0, doc="A stance begins above this force, and ends below 70 % of it.")
