"""Sources that deliver in real time: devices, their transports and their clocks."""
