"""The first stage: from the bytes that were given to those of a table, and to its text."""
