"""What a plugin author writes against: nodes, ports and settings."""
