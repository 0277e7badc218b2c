_AXES = {"side": "right", "arm_axis": "-z", "forward_axis": "+x", "trunk_axis": "-z"}

# The made-up input never rests, so test_shoulder_laws.py has the cases with 'auto'.
SETTINGS = {
    "shoulder-angles": [{**_AXES, "trunk_forward_axis": "+x"}],
    "simulated-arm": [{"duration": "8 s", "jitter": "20 %"}],
}
