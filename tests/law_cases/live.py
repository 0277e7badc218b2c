from framework_sensors.devices import NODES

SETTINGS = {name: [] for name in (*NODES, "trigger")}
