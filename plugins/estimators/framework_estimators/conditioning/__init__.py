"""Filters, resampling, channel selection, sums and thresholds, for signals of any kind."""

NODES = {
    "butterworth": "framework_estimators.conditioning.filters:Butterworth",
    "moving-average": "framework_estimators.conditioning.filters:MovingAverage",
    "resample": "framework_estimators.conditioning.resample:Resample",
    "select-channels": "framework_estimators.conditioning.select:SelectChannels",
    "threshold": "framework_estimators.conditioning.threshold:Threshold",
    "weighted-sum": "framework_estimators.conditioning.weighted_sum:WeightedSum",
}
