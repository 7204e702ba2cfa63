"""The types and ranges of the parameters that the interval type-2 models have in common."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fuzzycast.compiled import Floats

Width = Annotated[float, Field(ge=0.1, le=20)]
Footprint = Annotated[float, Field(ge=0, le=0.9)]
Flexibility = Annotated[float, Field(ge=0, le=32)]
Forgetting = Annotated[float, Field(ge=0, le=0.1)]
Rate = Annotated[float, Field(ge=0, le=1)]
Threshold = Annotated[float, Field(ge=0, le=10)]
MaxRegimes = Annotated[int, Field(ge=1, le=64)]
Epochs = Annotated[int, Field(ge=1, le=1_000_000)]


def learning_rates(first: float, epochs: int, anneal: bool) -> Floats:
    """A rate for each epoch: constant, or falling in a straight line towards 0."""
    return np.linspace(first, 0.0 if anneal else first, epochs, endpoint=False)
