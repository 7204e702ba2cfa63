"""Decides which columns hold the time, the values, the features and the name of the series."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fuzzycast.limits import MAX_FEATURE_NAME, MAX_FEATURES
from fuzzycast_service.tables.cells.kinds import Kind
from fuzzycast_service.tables.cells.names import (
    COUNTER_NAMES,
    VALUE_NAMES,
    find_columns,
    first_named,
    is_key_name,
    is_unnamed,
    keyword,
    look_up,
)
from fuzzycast_service.tables.cells.records import Record, plain_numbers, texts
from fuzzycast_service.tables.findings import Findings, TableError, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.meaning.time_columns import find_time_columns
from fuzzycast_service.tables.options import ReadOptions

_NESTED = "features."  # what the keys of a JSON sample's `features` become
_FEWEST_CONSTANT = 10  # rows, before a column that never changes is taken to describe the file


@dataclass(frozen=True)
class Columns:
    """Positions in a row, from 0."""

    names: Sequence[str]
    values: list[int]
    time: list[int]
    features: dict[str, int]
    keys: list[int]
    numeric: list[int]

    @property
    def unused(self) -> list[int]:
        """The other columns of numbers, which could be features."""
        return [
            column
            for column in self.numeric
            if column not in (*self.values, *self.features.values(), *self.keys)
        ]

    def describe(self) -> dict[str, str | list[str] | None]:
        return {
            "value": ",".join(self.names[column] for column in self.values),
            "time": [self.names[column] for column in self.time],
            "features": list(self.features),
            "split_by": ",".join(self.names[column] for column in self.keys) or None,
            "unused": [self.names[column] for column in self.unused],
        }


def choose_columns(grid: Grid, options: ReadOptions, findings: Findings) -> Columns:
    """Its keys are only those that were named, or that the format or the layout knows."""
    names, kinds, sample = grid.names, grid.kinds, grid.sample
    keys = _named(options.split_by, names, "split_by") or []
    if not _is_word(options.split_by, "none", names):
        keys = list(dict.fromkeys([*keys, *map(names.index, grid.keys)]))
    values = None if options.value is None else _named(options.value, names, "value")
    features = _named(options.features, names, "features")
    if options.features is None:
        features = [column for column, name in enumerate(names) if name.startswith(_NESTED)]
    if options.time is None:
        time = find_time_columns(names, kinds, sample, taken={*(values or ()), *keys, *(features or ())})
    else:
        time = (
            [] if options.time.strip().lower() in ("", "none") else find_columns(options.time, names, "time")
        )

    numeric = [c for c, kind in enumerate(kinds) if kind is Kind.NUMBER and c not in (*time, *keys)]
    numeric = [c for c in numeric if not _is_label(names[c], sample, c)] or numeric
    free = [column for column in numeric if column not in (features or ())]
    if not values:
        values = free if options.value and free else [_find_value(grid, free, findings)]
    if features is None:
        features = [column for column in numeric if column not in values]
    for column in set(values) & {*time, *features, *keys}:
        raise TableError(f"The column {quote(names[column])} can't be the value and something else too")
    return Columns(names, values, time, _name_features(names, features), keys, numeric)


def _is_word(wanted: str | None, word: str, names: Sequence[str]) -> bool:
    return wanted is not None and wanted.strip().lower() == word and look_up(wanted, names) is None


def _named(wanted: str | None, names: Sequence[str], option: str) -> list[int] | None:
    """None stands for all."""
    if _is_word(wanted, "all", names):
        return None
    if wanted is None or (option != "value" and _is_word(wanted, "none", names)):
        return []
    return list(dict.fromkeys(find_columns(wanted, names, option)))


def _name_features(names: Sequence[str], columns: list[int]) -> dict[str, int]:
    features = {names[column].removeprefix(_NESTED): column for column in columns}
    if len(features) > MAX_FEATURES:
        raise TableError(f"{len(features)} features are more than the {MAX_FEATURES} allowed", "features")
    for name in features:
        if not 0 < len(name) <= MAX_FEATURE_NAME:
            raise TableError(f"The feature name {quote(name)} must have 1 to {MAX_FEATURE_NAME} characters")
    return features


def _find_value(grid: Grid, numeric: list[int], findings: Findings) -> int:
    names, sample = grid.names, grid.sample
    named = first_named(names, VALUE_NAMES)
    if named is not None and (named in numeric or keyword(names[named]) == "value"):
        return named
    if not numeric:
        raise TableError(
            f"No column holds numbers to forecast; there are {', '.join(map(quote, names[:20]))}"
        )
    moving = [
        c for c in numeric if len(sample) < _FEWEST_CONSTANT or len(set(texts(sample, c))) > 1
    ] or numeric
    if len(moving) == 1:
        return moving[0]
    if grid.is_described and all(map(is_unnamed, names)):
        first = next((column for column in moving if not _is_year(plain_numbers(sample, column))), moving[0])
        findings.note(f"The columns have no names, so {quote(names[first])} was taken for the value", "value")
        return first
    raise TableError("Several columns hold numbers", "value", [names[column] for column in numeric])


def _is_year(numbers: list[float]) -> bool:
    """With or without a fraction."""
    return all(1600 <= before <= after <= 2200 for before, after in pairwise(numbers))


def _is_label(name: str, sample: list[Record], column: int) -> bool:
    """A count of the rows, or the number of a series."""
    numbers = plain_numbers(sample, column)
    if is_key_name(name) and all(map(float.is_integer, numbers)) and 2 * len(set(numbers)) <= len(numbers):
        return True
    if keyword(name) not in COUNTER_NAMES and not is_unnamed(name):
        return False
    return {after - before for before, after in pairwise(numbers[:20])} in ({1}, {-1})
