"""A node and all that feeds it, as C99."""
