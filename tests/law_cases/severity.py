SETTINGS = {
    "gait-features": [],  # its inputs have to show one and the same walk
    "parkinson-severity": [],
}
