"""What the installed plugins offer: as data, as a JSON Schema and as the manual's node reference."""
