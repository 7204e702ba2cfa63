"""Whether 01/02/2024 is in January or in February."""

from collections import Counter
from collections.abc import Iterable

from fuzzycast_service.tables.cells.dates import YEAR_FIRST, YEAR_UNSURE
from fuzzycast_service.tables.findings import TableError, quote
from fuzzycast_service.tables.options import DateOrder

_ENOUGH_VOTES = 50


def is_order_unsure(text: str) -> bool:
    return YEAR_UNSURE.search(text) is not None and not YEAR_FIRST.match(text)


def find_date_order(dates: Iterable[tuple[int, str]]) -> DateOrder:
    """Decide by the dates, given with their lines, that can be read in one way only."""
    votes: Counter[DateOrder] = Counter()
    doubtful: tuple[int, str] | None = None
    firsts, lasts = set(), set()
    for line, text in dates:
        if not is_order_unsure(text) or not (found := YEAR_UNSURE.search(text)):
            continue
        first, middle, last = map(int, found.groups())
        firsts.add(first)
        lasts.add(last)
        if first > 31:
            votes[DateOrder.YMD] += 1
        elif (first > 12) != (middle > 12):
            votes[DateOrder.DMY if first > 12 else DateOrder.MDY] += 1
        if first != middle:
            doubtful = doubtful or (line, text)
        if votes.total() >= _ENOUGH_VOTES and len(firsts) > 2:
            break
    if doubtful is None:
        return DateOrder.DMY
    order = votes.most_common(1)[0][0] if votes else None
    # In 24/01/30, 24/01/31 the field that moves is more likely the day than the year.
    may_be_year_first = max(lasts) <= 31 and len(lasts) > len(firsts)
    if order is None or (order is DateOrder.DMY and may_be_year_first):
        line, text = doubtful
        raise TableError(
            f"The date {quote(text)} on line {line} can be read in more than one way, as can all the others",
            "date_order",
            ["dmy", "mdy", "ymd"] if may_be_year_first else ["dmy", "mdy"],
        )
    return order
