"""Sinks: the trigger output."""

from framework import hookimpl


@hookimpl
def framework_nodes() -> dict[str, str]:
    return {"trigger": "framework_sinks.trigger:Trigger"}
