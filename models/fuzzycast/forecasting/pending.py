"""Where forecasts wait until their value is known.

Beyond 12 steps only some steps are scored, each about a third further than the last. The steps between borrow
from the next one that is.
"""

from collections.abc import Sequence

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, kernel

DUE = 0
"""The column with the clock that a row is for."""
_EVERY_STEP_UP_TO = 12


def new_pending(horizon: int, columns: int, statistics: Sequence[str]) -> tuple[Records, Floats]:
    """A record for each scored step, with the usual size of its error, and the rows.

    A step that is h ahead has h rows. The forecast that is due at a clock is in the row `clock % h`, which
    is then free for the one made at that clock.
    """
    ahead = list(range(1, min(horizon, _EVERY_STEP_UP_TO) + 1))
    while ahead[-1] < horizon:
        ahead.append(min(horizon, ahead[-1] * 4 // 3))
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
    fresh, _ = new_pending(horizon, 1, ())
    require(all((steps[name] == fresh[name]).all() for name in ("ahead", "first_row")), "a ledger's step")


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
