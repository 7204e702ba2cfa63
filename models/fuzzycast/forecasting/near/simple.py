"""The members that learn nothing. They are hard to beat on noise, and cannot blow up."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.forecasting.cleaning.series import MASK, Series, median
from fuzzycast.forecasting.seasons.profiles import CHANGE, SHAPE, Seasons, longest_seen

NAMES = (
    "last value",
    "fast mean",
    "short median",
    "long median",
    "seasonal level",
    "seasonal change",
    "trend",
)
LAST, FAST, SHORT, LONG, SEASONAL_LEVEL, SEASONAL_CHANGE, TREND = range(len(NAMES))
_TREND_STEPS = 24  # enough to see a slope through noise, and few enough to follow a bend
_SHORT_STEPS, _LONG_STEPS = 5, 41  # one outvotes two spikes in a row, and the other a whole burst


@kernel
def forecast(series: Series, seasons: Seasons, outlook: Floats, paths: Floats) -> None:
    """Fill the first rows of `paths`, as in NAMES. With no season, the seasonal ones are the slow mean."""
    now = series.now[0]
    clock, readings = now["clock"], now["readings"]
    last = carried = series.values[clock & MASK]
    short = median(series.values, clock, min(readings, _SHORT_STEPS))
    long = median(series.values, clock, min(readings, _LONG_STEPS))
    level, slope = _line(series.values, clock, min(readings, _TREND_STEPS))
    slot = longest_seen(seasons)
    for step in range(paths.shape[1]):
        paths[LAST, step], paths[FAST, step] = last, now["fast"]
        paths[SHORT, step], paths[LONG, step] = short, long
        paths[TREND, step] = level + slope * (step + 1)
        if slot < 0:
            paths[SEASONAL_LEVEL, step] = paths[SEASONAL_CHANGE, step] = now["slow"]
        else:
            carried += outlook[slot, step + 1, CHANGE]
            paths[SEASONAL_LEVEL, step] = outlook[slot, 0, SHAPE] + outlook[slot, step + 1, SHAPE]
            paths[SEASONAL_CHANGE, step] = carried


@kernel
def _line(ring: Floats, newest: int, count: int) -> tuple[float, float]:
    """The least-squares line through the last `count` values: where it is now, and its slope."""
    total, moment, middle = 0.0, 0.0, 0.5 * (count - 1)
    for back in range(count):
        distance = ring[(newest - back) & MASK] - ring[newest & MASK]
        total += distance
        moment += (middle - back) * distance
    slope = 12.0 * moment / (count * (count * count - 1)) if count > 2 else 0.0
    return ring[newest & MASK] + total / count + slope * middle, slope
