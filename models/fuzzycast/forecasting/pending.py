"""Where the near forecasts wait until their value is known."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, kernel

NEAR_STEPS = 12
"""How far the near model looks. Further out, feeding models their own forecasts is slow, and drifts."""
DUE = 0
"""The column with the clock that a row is for."""


def new_pending(horizon: int, columns: int, statistics: Sequence[str]) -> tuple[Records, Floats]:
    """A record for each step ahead, with the usual size of its error, and the rows.

    A step that is h ahead has h rows. The forecast that is due at a clock is in the row `clock % h`, which
    is then free for the one made at that clock.
    """
    ahead = list(range(1, horizon + 1))
    fields = [
        ("ahead", "i8"),
        ("first_row", "i8"),
        ("scored", "i8"),
        ("error", "f8"),
        *((name, "f8") for name in statistics),
    ]
    steps = np.zeros(len(ahead), fields)
    steps["ahead"], steps["first_row"] = ahead, np.cumsum([0, *ahead[:-1]])
    rows = np.zeros((sum(ahead), columns))
    rows[:, DUE] = -1.0
    return steps, rows


def check_pending(steps: Records, horizon: int) -> None:
    expected = [(ahead, ahead * (ahead - 1) // 2) for ahead in range(1, horizon + 1)]
    require(steps[["ahead", "first_row"]].tolist() == expected, "a pending step")


def adapt_pending(saved: dict[str, Any], horizon: int) -> None:
    """Format 1 had another name for the rows, and also kept steps beyond the near ones."""
    saved["steps"] = {name: column[:horizon] for name, column in saved["steps"].items()}
    saved["pending"] = saved.pop("ledger")[: horizon * (horizon + 1) // 2]


@kernel
def count_error(steps: Records, k: int, scale: float, rate: float) -> float:
    """Count a step's next error, and return the rate at which its running means should take it in."""
    step = steps[k]
    if step["error"] > 1e3 * scale * step["ahead"]:
        step["scored"], step["error"] = 0, 0.0  # a freak among the first values would never fade
    step["scored"] += 1
    return max(3.0 / (float(step["scored"]) + 2.0), rate)  # the first errors, made in ignorance, fade soonest


@kernel
def nearest_scored(steps: Records, k: int, ahead: int) -> int:
    """The first scored step from `k` on that reaches `ahead`, or else the last with enough errors."""
    while k + 1 < len(steps) and steps[k]["ahead"] < ahead and steps[k + 1]["scored"] > steps[k + 1]["ahead"]:
        k += 1
    return k
