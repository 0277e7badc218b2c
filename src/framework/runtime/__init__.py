"""Moving data through a checked graph."""
