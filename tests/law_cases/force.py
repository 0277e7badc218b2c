MASS = {"body_mass": "60 kg"}
SETTINGS = {
    "fsr-force": [{"resistor": "1 kohm", "wiring": "fsr-to-ground", "full_scale": 1023}],
    "simulated-activity": [{"each": "4 s", "sensor": "fsr-insole"}],
    "force-agreement": [MASS],
    # These need a layout, two feet or a model: see test_force_models.py and test_load.py.
    **{name: [] for name in ("vgrf-walk", "vgrf-stand", "vgrf-plate", "sparse-insole", "vgrf-equation")},
    **{name: [] for name in ("total-force", "centre-of-pressure", "region-load", "cell-error")},
    **{name: [] for name in ("activity", "daily-load", "vgrf-by-activity")},
}
