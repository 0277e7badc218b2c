"""What is known of insoles: where their cells lie, and how an FSR reads."""

NODES: dict[str, str] = {}
