"""The `file` node, and a module for each format on a shared text layer."""
