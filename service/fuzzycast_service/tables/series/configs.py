"""What a file and its options ask of the config of a stream that is made for one of its series."""

from itertools import groupby, islice
from typing import Any
from zoneinfo import ZoneInfo

from fuzzycast.limits import MAX_UNIT
from fuzzycast_service.tables.series.series import Series
from fuzzycast_service.tables.table import Table

_TIMES_FOR_STEP = 200


def config_for(
    table: Table, series: Series, given: dict[str, Any], *, suggested: bool = True
) -> dict[str, Any]:
    """`given` is the user's own config, and wins.

    Without `suggested`, what only the file suggests is left out.
    """
    if given.get("kind") == "regression":
        return given
    options = table.options
    found: dict[str, Any] = {
        "timezone": table.zone.key if isinstance(table.zone, ZoneInfo) else None,
        "unit": series.unit[:MAX_UNIT],
        "step": options.step,
        "aggregate": options.aggregate.value
        if options.aggregate
        else "mean" * series.steps.repeats_are_usual,
    }
    config = {
        name: value for name, value in found.items() if value and (suggested or getattr(options, name, None))
    } | given
    if config.get("aggregate") and "step" not in config and table.columns.time:
        from fuzzycast.offline.steps import step_of  # it loads the models

        times = (time for time, _ in groupby(row.time or 0.0 for row in series))
        config["step"] = step_of(list(islice(times, _TIMES_FOR_STEP)))
    return config
