"""Whole series at once, with no server: what the commands and the functions on data frames share."""
