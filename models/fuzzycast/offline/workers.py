"""Runs a job for each of many series, on all cores where that pays."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from fuzzycast.stream import compile_models

_WORTH_WORKERS = 50_000  # samples to learn; starting a worker takes about as long as half of these

_Result = TypeVar("_Result")


def run_all(
    job: Callable[..., _Result], calls: Iterable[tuple[Any, ...]], count: int, work: int
) -> Iterator[_Result]:
    """The results, in order. There are `count` calls, which learn `work` samples in all.

    The first argument of each call is its samples. A worker gets them as a list.
    """
    compile_models()
    if count < 2 or work < _WORTH_WORKERS:
        return (job(*call) for call in calls)
    import joblib

    parallel = joblib.Parallel(min(count, joblib.cpu_count()), return_as="generator")
    results: Iterator[_Result] = parallel(
        joblib.delayed(job)(list(samples), *rest) for samples, *rest in calls
    )
    return results
