"""Sinks: the trigger output."""
