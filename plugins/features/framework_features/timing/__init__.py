"""Temporal gait features, after Hayashi (Okayama University)."""
