"""A stream's latest samples, each with what was forecast for it."""

import math
from typing import Any

import numpy as np

from fuzzycast.anomalies.finding import OUTLIER, REASONS, SCORE_STEPS, USUAL, Finding
from fuzzycast.codec import Stateful, require, saved_array
from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.results import Verdict
from fuzzycast.monitoring.metrics import Scores, share_saved
from fuzzycast.stream.steps import iso

KEPT = 1000  # readings: a chart's worth, for some 40 KB
RECENT = 200
"""The samples that the recent metrics cover."""
STATUSES = ("learned", "missing", "late")
LEARNED, MISSING, LATE = range(3)
_ANOMALY, _DRIFT, _UPWARD, _REASON = 4, 8, 16, 32  # the flags' bits, above the status
_REASONS = (None, *REASONS)
_TIME, _VALUE, _PREDICTED, _LOWER, _UPPER, _BASELINE = range(6)  # the last follows from the values


class History(Stateful):
    """A ring of the last 1,000 samples, by `seq`. NaN stands for what is not there."""

    _numbers: Floats
    _first_baseline: float  # the last learned value before those that are kept
    _flags: np.ndarray
    _scores: np.ndarray

    def __init__(self) -> None:
        self._numbers, self._first_baseline = np.zeros((KEPT, _BASELINE)), math.nan
        self._flags = np.zeros(KEPT, np.uint8)
        self._scores = np.zeros(KEPT, np.uint16)

    def add(self, seq: int, time: float | None, value: float | None, status: int, verdict: Verdict) -> None:
        predicted, lower, upper, anomaly, drift = verdict
        if seq > KEPT and self._flags.item(seq % KEPT) % _ANOMALY == LEARNED:
            self._first_baseline = self._numbers.item(seq % KEPT, _VALUE)
        self._numbers[seq % KEPT] = (time, value, predicted, lower, upper)
        score, reason, direction, _ = verdict.finding
        flags = status + _ANOMALY * anomaly + (_DRIFT if drift else 0)
        if reason:
            flags += _UPWARD * (direction == "up") + _REASON * _REASONS.index(reason)
        self._flags[seq % KEPT], self._scores[seq % KEPT] = flags, round(score * SCORE_STEPS)

    def rows(self, first: int, last: int, newest: int) -> list[dict[str, Any]]:
        """The samples from seq `first` to `last`, as far as they are kept."""
        seqs = _kept(first, last)
        numbers, places = self._with_baselines(seqs, newest), seqs % KEPT
        columns = [column.tolist() for column in (numbers, self._flags[places], self._scores[places])]
        return [_row(*parts) for parts in zip(seqs.tolist(), *columns, strict=True)]

    def readings(self, last: int) -> list[list[float]]:
        """Each kept value that was not late, with its forecast, oldest first."""
        places = _kept(1, last) % KEPT
        places = places[self._flags[places] % _ANOMALY != LATE]
        pairs: list[list[float]] = self._numbers[places][:, [_VALUE, _PREDICTED]].tolist()
        return pairs

    def recent_scores(self, last: int) -> Scores:
        """Computed afresh, because a rolling sum never recovers from one huge error."""
        return Scores(self._scored(last)[:, _VALUE:].tolist())

    def recent_skill(self, last: int) -> float | None:
        rows = self._scored(last)
        model, baseline = np.abs(rows[:, [_PREDICTED, _BASELINE]] - rows[:, [_VALUE]]).sum(axis=0).tolist()
        return share_saved(model, baseline)

    def _scored(self, last: int) -> Floats:
        rows = self._with_baselines(_kept(last - RECENT + 1, last), last)
        return rows[~np.isnan(rows[:, _VALUE] + rows[:, _PREDICTED] + rows[:, _BASELINE])]

    def _with_baselines(self, seqs: Ints, newest: int) -> Floats:
        kept = _kept(1, newest)
        learned = kept[self._flags[kept % KEPT] % _ANOMALY == LEARNED]
        values = np.append(self._first_baseline, self._numbers[learned % KEPT, _VALUE])
        return np.column_stack([self._numbers[seqs % KEPT], values[learned.searchsorted(seqs)]])

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:  # it had no scores, and flagged only outliers
            numbers, flags = saved_array(saved["_numbers"], (KEPT, 6)), saved_array(saved["_flags"], (KEPT,))
            flagged, upward = flags & _ANOMALY > 0, numbers[:, _VALUE] > numbers[:, _PREDICTED]
            saved["_flags"] = flags + (flagged * (_UPWARD * upward + _REASON * (OUTLIER + 1))).astype(
                np.uint8
            )
            oldest = numbers[(saved["seq"] + 1) % KEPT]
            saved["_first_baseline"] = float(oldest[_BASELINE]) if saved["seq"] > KEPT else math.nan
            saved["_numbers"] = numbers[:, :_BASELINE]
            saved["_scores"] = (flagged * SCORE_STEPS).astype(np.uint16)

    def _check_loaded(self) -> None:
        require((self._flags // _REASON < len(_REASONS)).all(), "an anomaly's reason")
        require((self._scores <= SCORE_STEPS).all(), "an anomaly's score")
        require((self._flags % _ANOMALY < len(STATUSES)).all(), "a status")
        require(not (np.abs(self._numbers) > 1e150).any(), "a sample")
        require(not abs(self._first_baseline) > 1e150, "a baseline")


def or_none(number: float) -> float | None:
    return None if math.isnan(number) else number


def anomaly_fields(finding: Finding = USUAL) -> dict[str, Any]:
    """As replies and rows have them."""
    score, reason, direction, flag = finding
    return {"anomaly": flag, "anomaly_score": score, "anomaly_reason": reason, "anomaly_direction": direction}


def _kept(first: int, last: int) -> np.ndarray:
    return np.arange(min(last + 1, max(1, first, last - KEPT + 1)), last + 1)


def _row(seq: int, numbers: list[float], flags: int, score: int) -> dict[str, Any]:
    time, value, predicted, lower, upper, baseline = map(or_none, numbers)
    finding = Finding(score / SCORE_STEPS, _REASONS[flags // _REASON], None, bool(flags & _ANOMALY))
    if finding.reason:
        finding = finding._replace(direction="up" if flags & _UPWARD else "down")
    return {
        "seq": seq,
        "time": None if time is None else iso(time),
        "value": value,
        "status": STATUSES[flags % _ANOMALY],
        "predicted": predicted,
        "lower": lower,
        "upper": upper,
        "error": or_none(numbers[_VALUE] - numbers[_PREDICTED]),
        "baseline": baseline,
        **anomaly_fields(finding),
        "drift": bool(flags & _DRIFT),
    }
