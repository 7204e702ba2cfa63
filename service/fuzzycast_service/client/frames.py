"""A data frame's rows as samples. It is imported only when a frame is given."""

from collections.abc import Sequence
from typing import Any

from fuzzycast.frames.columns import find_columns, is_frame
from fuzzycast.scalars import to_seconds
from fuzzycast_service.client.errors import Refused
from fuzzycast_service.client.shapes import Sample

__all__ = ["is_frame", "to_samples"]


def to_samples(
    frame: Any, value: str | None, time: str | None, features: Sequence[str] | None
) -> list[Sample]:
    """In order of time. A column named `id` that differs in each row gives the samples' ids."""
    try:
        columns = find_columns(frame, value=value, time=time, features=features)
        samples: list[Sample] = [{"value": cell} for cell in columns.cells(columns.value)]
        if columns.keys and len(columns.frame.select(columns.keys).unique()) > 1:
            raise ValueError(
                f"the frame holds several series, by {columns.keys}: send each to its own stream"
            )
        if "id" in columns.frame.columns and columns.frame["id"].n_unique() == len(samples):
            for sample, cell in zip(samples, columns.cells("id"), strict=True):
                sample["id"] = None if cell is None else str(cell)
        for sample, *cells in zip(samples, *map(columns.cells, columns.features), strict=True):
            sample["features"] = dict(zip(columns.features, cells, strict=True)) or None
        if columns.time is not None:
            times = columns.cells(columns.time)
            for sample, cell in zip(samples, times, strict=True):
                sample["time"] = cell
            if None not in times:
                samples.sort(key=lambda sample: to_seconds(sample["time"]) or 0.0)
    except ValueError as error:
        raise Refused(str(error)) from None
    return samples
