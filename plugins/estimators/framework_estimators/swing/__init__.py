"""Swing detection in real time, after Kizawa and Kudoh (Akita National College of Technology)."""

NODES = {
    "swing-network": "framework_estimators.swing.network_node:SwingNetwork",
    "swing-gyro": "framework_estimators.swing.gyro:SwingGyro",
    "swing-footswitch": "framework_estimators.swing.footswitch:SwingFootswitch",
    "swing-evaluation": "framework_estimators.swing.evaluation:SwingEvaluation",
}

RECIPES = {
    "swing-trigger": "framework_estimators.swing.recipe:SWING_TRIGGER",
}
