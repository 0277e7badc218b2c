"""Parkinson's disease, estimated from gait."""

NODES = {
    "gait-features": "framework_features.severity.features:GaitFeatures",
    "parkinson-severity": "framework_features.severity.node:ParkinsonSeverity",
}

RECIPES = {
    "parkinson-severity": "framework_features.severity.recipe:PARKINSON_SEVERITY",
}
