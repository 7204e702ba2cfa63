"""Alerts: conditions on the streams' summaries, watched by one worker at a time, and told to receivers.

They read the clock, so they stand outside the fold.
"""
