SETTINGS = {
    "swing-network": [],
    "swing-gyro": [{}, {"left_axis": "-z", "push_off": "30 deg/s"}],
    "swing-footswitch": [{}, {"debounce": 0, "hold": 0}],
}
