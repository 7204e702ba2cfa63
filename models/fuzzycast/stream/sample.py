"""What a stream is told."""

from typing import NamedTuple

from fuzzycast.forecasting.features import Features
from fuzzycast.scalars import to_number, to_seconds

_PLAIN = (float, type(None))


class Sample(NamedTuple):
    """One sample, within the ranges of `fuzzycast.limits`."""

    value: float | None
    """None is a missing reading."""
    time: float | None = None
    """Unix seconds."""
    features: Features | None = None
    """Numbers or text, by name."""
    predicted: float | None = None
    """For regression: the value that an earlier prediction gave for this sample."""


def plain(sample: Sample) -> Sample:
    """With Python's own numbers in place of NumPy's and pandas' values and times."""
    if type(sample.value) in _PLAIN and type(sample.time) in _PLAIN:
        return sample
    return sample._replace(value=to_number(sample.value), time=to_seconds(sample.time))
