"""The near forecast that stands between two readings, with its bounds."""

from fuzzycast.compiled import Floats, direct, kernel
from fuzzycast.forecasting.cleaning.series import Series
from fuzzycast.forecasting.intervals import conformal
from fuzzycast.forecasting.intervals.conformal import VALUE, Intervals


@kernel
def present(series: Series, bounds: Intervals, at: int, path: Floats, effects: Floats, out: Floats) -> None:
    """Make `out` from the members' `path` and the features' `effects`. `at` is the memory's clock."""
    now = series.now[0]
    for h in range(len(path)):
        out[VALUE, h] = now["offset"] + path[h] + effects[h]
    conformal.bound(bounds, now["gap"], at, out)


@direct
@kernel
def renew(
    series: Series,
    bounds: Intervals,
    at: int,
    reading: float,
    forgetting_boost: float,
    path: Floats,
    effects: Floats,
    out: Floats,
) -> None:
    """Score the bounds that were due for `reading`, and make and enter the next ones."""
    now = series.now[0]
    conformal.score(bounds, now["clock"], at, reading, now["scale"], forgetting_boost)
    present(series, bounds, at, path, effects, out)
    conformal.record(bounds, now["clock"], out)
