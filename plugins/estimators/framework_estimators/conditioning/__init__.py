"""Filters, resampling and channel selection, for signals of any kind."""
