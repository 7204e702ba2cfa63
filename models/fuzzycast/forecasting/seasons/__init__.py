"""Finds the seasons of a series, and learns what is usual at each phase."""
