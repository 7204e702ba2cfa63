"""The last stage: each series on disk, in order of time, and on its way to a stream."""
