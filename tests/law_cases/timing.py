SETTINGS = {
    "butterworth": [{"cutoff": "5 Hz"}, {"cutoff": "1 Hz", "type": "high-pass", "order": 3}],
    "moving-average": [{"window": "130 ms"}, {"window": "10 ms"}],
    "resample": [{"rate": "30 Hz"}, {"rate": "100 Hz"}, {"rate": "256 Hz"}],
    "select-channels": [{"channels": [3, "cell_1"]}],
    "stride-timing": [{}, {"drop_ends": True, "min_stance": 0, "min_swing": 0}],
    "simulated-walk": [
        {"sensor": sensor, "duration": "6 s", "chatter": "1 Hz"}
        for sensor in ("fsr-insole", "pedar", "eight-cell", "force-plate", "shank-imu", "heel-switch")
    ],
}
