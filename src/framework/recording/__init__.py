"""Recordings of a run's sources, as MCAP: writing, reading and replaying them."""
