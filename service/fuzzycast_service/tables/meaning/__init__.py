"""The fourth stage: which columns hold the times, keys and values, and how each is read."""
