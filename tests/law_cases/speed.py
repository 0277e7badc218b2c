SETTINGS = {
    "threshold": [{"level": 0.4}, {"level": 0.6, "hysteresis": 0.3}],
    "weighted-sum": [{}, {"weights": [0.3, -1, 0, 2.5]}],
}
