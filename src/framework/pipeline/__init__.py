"""From a pipeline file, or Python calls, to a checked graph."""
