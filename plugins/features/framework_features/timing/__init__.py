"""Temporal gait features, after Hayashi (Okayama University)."""

NODES = {
    "stride-timing": "framework_features.timing.strides:StrideTiming",
    "cell-timing": "framework_features.timing.cells:CellTiming",
    "gait-summary": "framework_features.timing.summary:GaitSummary",
    "festination": "framework_features.timing.festination:Festination",
}

RECIPES = {
    "gait-timing": "framework_features.timing.recipe:GAIT_TIMING",
}
