"""What a run leaves behind: arrays, tables and a summary."""
