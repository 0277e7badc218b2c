"""Features: gait timing."""

from framework import hookimpl


@hookimpl
def framework_nodes() -> dict[str, str]:
    return {
        "stride-timing": "framework_features.timing.strides:StrideTiming",
        "cell-timing": "framework_features.timing.cells:CellTiming",
        "gait-summary": "framework_features.timing.summary:GaitSummary",
        "festination": "framework_features.timing.festination:Festination",
    }


@hookimpl
def framework_recipes() -> dict[str, str]:
    return {"gait-timing": "framework_features.recipes:GAIT_TIMING"}
