"""The bounds around a forecast."""
