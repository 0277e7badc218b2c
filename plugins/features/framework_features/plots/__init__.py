"""The report's sections on gait, load and the shoulder. They know outputs by their kinds and channels."""

SECTIONS = {
    name: f"framework_features.plots.{name}:draw"
    for name in ("activity", "agreement", "foot", "force", "severity", "shoulder", "strides", "swing")
}
