"""Finds the seasons and the autoregressive order in a series' recent past."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, kernel

_PEAKS = 3  # of each autocorrelation; each costs a test
_EVIDENCE_TO_ADOPT = 18.0  # log-likelihood; the best of some twenty proposals must not pass by luck
_EVIDENCE_TO_KEEP = 8.0  # lower, so that a season does not come and go
_COST_OF_A_HARMONIC = 2.0  # Akaike's, for its two parameters
_FAVOUR = 1.25  # by which a newcomer must beat a season in use, or one that the calendar names
_DISTINCT = 16  # periods that differ by less than one part in this many are the same season
_MOST_BLUR = 16  # phases, which bounds the cost of a learn
_MOST_DIVISOR = 7  # a week's peak may hide a day's


class Season(NamedTuple):
    period: int
    blur: int
    """How many phases on each side may be averaged without losing the season's shape."""


def autoregression(changes: Floats, most: int) -> Floats:
    """The coefficients of the order, up to `most`, that Akaike's criterion picks."""
    coefficients, scratch = np.zeros(most), np.zeros((3, most + 1))
    return coefficients[: _levinson(changes, coefficients, scratch)]


def find_seasons(changes: Floats, current: Sequence[int], hints: Sequence[int] | None) -> list[Season]:
    """Up to two seasons in `changes` (squeezed, and 0 where unknown), strongest first.

    The autocorrelation proposes periods, and so does the calendar through `hints`. Each is judged by folding
    the series at it, once the short-term dynamics are filtered out; the second by what the first leaves.
    With `hints` None, only the `current` periods are judged.
    """
    found: list[Season] = []
    left = changes - changes.mean()
    for _ in range(2):
        noise = np.convolve(left, np.r_[1.0, -autoregression(left, 3)])[: len(left)]
        if noise @ noise <= 1e-9 * (changes @ changes):
            break
        verdicts = {}
        for period in sorted({*current, *(() if hints is None else (*hints, *_proposals(left)))}):
            # A period next to one that was found only mends that one's drift in phase.
            if 2 * period <= len(left) and all(
                abs(period - other) > other // _DISTINCT for other, _ in found
            ):
                evidence, harmonics = _evidence(noise, period)
                # A season in use, or one that the calendar names, has not been picked from many by luck.
                favoured = period in current or period in (hints or ())
                if evidence > (_EVIDENCE_TO_KEEP if favoured else _EVIDENCE_TO_ADOPT):
                    verdicts[period] = (evidence * (_FAVOUR if favoured else 1.0), harmonics)
        if not verdicts:
            break
        best = max(verdicts, key=verdicts.__getitem__)
        # A week explains all that a day does, but the day is learned seven times as fast.
        parts = [
            p for p in verdicts if best % p == 0 and p < best and verdicts[p][0] > 0.5 * verdicts[best][0]
        ]
        period = max(parts, key=verdicts.__getitem__) if parts and not found else best
        harmonics = verdicts[period][1]
        found.append(Season(period, min(period // (8 * harmonics), _MOST_BLUR)))
        left = left - np.resize(_fold(left, period), len(left))
    return found


def _proposals(changes: Floats) -> Iterable[int]:
    """Peaks of the autocorrelation: the changes' show sharp seasons, and the values' smooth ones."""
    size = len(changes)
    longest = 2 * size // 5
    padded = 1 << (size + longest).bit_length()
    power = np.abs(np.fft.rfft(changes, padded)) ** 2
    frequency = np.arange(len(power)) * (2 * np.pi / padded)
    leak = 2 * np.pi / longest
    for spectrum in (power, power * frequency**2 / (frequency**2 + leak**2) ** 2):
        correlation = np.fft.irfft(spectrum)[: longest + 2]
        # A season's peak stands out from the trough before it, unlike the ripples on a slow decay.
        height = np.minimum(correlation, correlation - np.minimum.accumulate(correlation))[1:-1]
        middle = correlation[1:-1]
        peaks = np.flatnonzero((middle > correlation[:-2]) & (middle >= correlation[2:]) & (height > 0))
        best = peaks[np.argsort(-height[peaks], kind="stable")[:_PEAKS]] + 1
        yield from best.tolist()
        if len(best):
            # The highest peak may be a multiple of the season.
            top = int(best[0])
            for divisor in range(2, _MOST_DIVISOR + 1):
                if top % divisor == 0 and top > divisor:
                    yield top // divisor


def _fold(values: Floats, period: int) -> Floats:
    """The mean at each phase."""
    cycles, extra = divmod(len(values), period)
    total: Floats = values[: cycles * period].reshape(cycles, period).sum(axis=0)
    total[:extra] += values[cycles * period :]
    return total / (cycles + (np.arange(period) < extra))


def _evidence(noise: Floats, period: int) -> tuple[float, int]:
    """The log-likelihood that the best number of harmonics gains, less their cost, and that number."""
    power = np.abs(np.fft.rfft(_fold(noise, period))[1:] / period) ** 2
    if period % 2 == 0:
        power[-1] /= 2
    explained = np.minimum(2 * np.cumsum(power) * len(noise) / (noise @ noise), 1 - 1e-9)
    count = np.arange(1, len(power) + 1)
    gain = -0.5 * (len(noise) - 2 * count) * np.log1p(-explained) - _COST_OF_A_HARMONIC * count
    return float(gain.max()), int(gain.argmax()) + 1


@kernel
def _levinson(values: Floats, best: Floats, scratch: Floats) -> int:
    covariance, coefficients, previous = scratch[0], scratch[1], scratch[2]
    most, size = min(len(best), len(values) // 4), len(values)
    for i in range(most, size):
        for lag in range(most + 1):
            covariance[lag] += values[i] * values[i - lag]
    variance, best_order, best_score = covariance[0], 0, 0.0
    for order in range(1, most + 1):
        reflection = covariance[order]
        for i in range(order - 1):
            reflection -= coefficients[i] * covariance[order - 1 - i]
            previous[i] = coefficients[i]
        reflection /= variance
        if not abs(reflection) < 1.0:
            break
        for i in range(order - 1):
            coefficients[i] -= reflection * previous[order - 2 - i]
        coefficients[order - 1] = reflection
        variance *= 1.0 - reflection**2
        score = size * math.log(variance / covariance[0]) + 2.0 * order
        if score < best_score:
            best_order, best_score = order, score
            for i in range(order):
                best[i] = coefficients[i]
    return best_order
