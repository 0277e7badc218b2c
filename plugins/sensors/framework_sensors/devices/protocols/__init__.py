"""A module for each wire protocol: pure functions of bytes, which open nothing."""
