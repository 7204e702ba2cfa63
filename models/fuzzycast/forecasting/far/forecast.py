"""Puts the far forecast together: members, their blend, and its bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far import analogues, levels, weights
from fuzzycast.forecasting.far.errors import Errors
from fuzzycast.forecasting.far.levels import Members
from fuzzycast.forecasting.far.past import Past, prepare
from fuzzycast.forecasting.far.periods import choose
from fuzzycast.forecasting.far.records import Records
from fuzzycast.forecasting.far.seasonal import Season
from fuzzycast.forecasting.far.trials import Trials, plan

_FEWEST = 4  # values; with fewer, no member can be tried
_WILD = 1e12  # times the usual distance between values; a member that divides by nearly 0 gets there
_CONFIRMED = 0.99  # of the backtests where all cycles agreed, for that to be taken as certain


class Far(NamedTuple):
    """For each step to come, in the series' units."""

    value: Floats
    errors: Errors
    records: Records

    def widths(self, level: float) -> Floats:
        """How far the lower and the upper bound lie from the value."""
        return self.records.cut(self.errors.reach(level) * self.errors.size, level)


def forecast(
    values: Floats, exact: np.ndarray, named: Sequence[float], search: bool, steps: int
) -> Far | None:
    """From what `Memory.recall` gave. `named` are periods to try; `search` also looks for one."""
    if np.count_nonzero(values == values) < _FEWEST:
        return None
    with np.errstate(all="ignore"):  # NaN stands for a forecast that a member cannot make
        past = prepare(values, exact, named)
        if len(past.values) < _FEWEST:
            return None
        trials = plan(past, steps)
        seasons = [Season(past, trials, period) for period in choose(past.values, named, search)]
        value, disagreement = _blend(np.array([row for _, row in _members(past, trials, seasons)]), trials)
        signs, certain = [disagreement, _unrest(past, trials)], np.zeros(len(value), bool)
        for season in seasons:
            signs.append(season.spread())
            certain |= (fixed := _is_fixed(season, trials))
            value = np.where(fixed, season.seen[0], value)
        signs.append(np.maximum(value - past.values.min(), 0.0))  # errors often grow with the level
        errors = Errors(trials, value, np.array(signs), certain, past.unit)
    coming = trials.split(value)[1]
    return Far(past.origin + past.unit * coming, errors, Records(past, trials, coming))


def _members(past: Past, trials: Trials, seasons: Sequence[Season]) -> Members:
    yield from levels.levels(past, trials)
    yield from levels.trends(past, trials)
    for index, season in enumerate(seasons):
        yield from season.members()
        if index:
            yield from seasons[index - 1].within(season)
    yield from analogues.members(past, trials)


def _blend(members: Floats, trials: Trials) -> tuple[Floats, Floats]:
    """For each pair: the forecast, and how far the members are from it."""
    members[np.abs(members) > _WILD] = np.nan
    by_node = weights.weigh(members, trials)
    leaders = weights.leaders(by_node)
    shares = np.take_along_axis(by_node, leaders, 1)
    tried, coming = trials.split(members)
    backtests = weights.blend(
        tried[leaders, np.arange(len(leaders))[:, None]].transpose(0, 2, 1), shares[:, None]
    )
    *nodes, way = trials.positions()
    steps = np.arange(len(way))[:, None]
    before, after = (np.array(weights.blend(coming[leaders[node], steps], shares[node])) for node in nodes)
    value, disagreement = np.hstack([np.reshape(backtests, (2, -1)), before + way * (after - before)])
    return value, disagreement


def _unrest(past: Past, trials: Trials) -> Floats:
    """The mean change over the steps before each pair's origin."""
    moved = np.concatenate([[0.0], np.abs(np.diff(past.values)).cumsum()])
    starts = np.maximum(trials.origins - 24, 0)
    return ((moved[trials.origins] - moved[starts]) / (trials.origins - starts))[trials.rows]  # type: ignore[no-any-return]


def _is_fixed(season: Season, trials: Trials) -> np.ndarray:
    """Where every cycle had the very same value, as solar power has at night, if that has always held."""
    agreed = season.agrees()
    tried, seen = trials.split(agreed)[0], trials.split(season.seen[0])[0]
    cases, held = tried.sum(axis=1).cumsum(), (tried & (seen == trials.truth)).sum(axis=1).cumsum()
    return agreed & trials.by_pair((cases > 0) & (held >= _CONFIRMED * cases))  # type: ignore[no-any-return]
