"""Fitting nodes on trials, and the files that keep their models."""
