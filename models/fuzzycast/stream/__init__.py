"""A stream as a pure fold of samples."""

from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.stream import FOLD_REVISION, Stream
from fuzzycast.stream.warm_up import compile_models

__all__ = ["FOLD_REVISION", "Sample", "Stream", "StreamConfig", "compile_models"]
