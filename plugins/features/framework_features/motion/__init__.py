"""Range of motion."""

NODES = {
    "range-of-motion": "framework_features.motion.node:RangeOfMotion",
    "before-after": "framework_features.motion.comparison:BeforeAfter",
}
