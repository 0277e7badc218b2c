"""The angles of the upper arm from an IMU, after Hashimoto et al. (Osaka Institute of Technology and ATR)."""

NODES = {
    "shoulder-angles": "framework_estimators.shoulder.node:ShoulderAngles",
}

RECIPES = {
    "shoulder-rom": "framework_estimators.shoulder.recipes:SHOULDER_ROM",
    "shoulder-comparison": "framework_estimators.shoulder.recipes:SHOULDER_COMPARISON",
}
