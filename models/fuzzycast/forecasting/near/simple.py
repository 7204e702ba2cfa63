"""The members that learn nothing. They are hard to beat on noise, and cannot blow up."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.forecasting.cleaning.series import MASK, Series, median
from fuzzycast.forecasting.seasons.profiles import CHANGE, SHAPE, Seasons, longest_seen

NAMES = ("last value", "fast mean", "short median", "long median", "seasonal level", "seasonal change")


@kernel
def forecast(series: Series, seasons: Seasons, outlook: Floats, paths: Floats) -> None:
    """Fill the first rows of `paths`, as in NAMES. With no season, the last two are the slow mean."""
    now = series.now[0]
    clock, readings = now["clock"], now["readings"]
    last = carried = series.values[clock & MASK]
    short = median(series.values, clock, min(readings, 5))
    long = median(series.values, clock, min(readings, 41))
    slot = longest_seen(seasons)
    for step in range(paths.shape[1]):
        paths[0, step], paths[1, step], paths[2, step], paths[3, step] = last, now["fast"], short, long
        if slot < 0:
            paths[4, step] = paths[5, step] = now["slow"]
        else:
            carried += outlook[slot, step + 1, CHANGE]
            paths[4, step] = outlook[slot, 0, SHAPE] + outlook[slot, step + 1, SHAPE]
            paths[5, step] = carried
