"""Which seasons the far members go by."""

from collections.abc import Sequence

import numpy as np

from fuzzycast.compiled import Floats

_SEARCHED = 8192  # the steps that the memory has singly
_LEAST_PEAK = 0.2  # of the autocorrelation; a lower one is not worth the time of its members
_MANY_CYCLES, _CLOSER = 16, 0.995  # leaving out a season saves time, so even a faint one stays
_SAME = 0.03  # a peak this close to a multiple of a named period is that period


def choose(values: Floats, named: Sequence[float], search: bool) -> list[float]:
    periods = [period for period in named if period <= len(values) and _may_recur(values, period)]
    found = _strongest(values[-_SEARCHED:]) if search else None
    if found and all(abs(found - round(found / period) * period) > _SAME * found for period in periods):
        periods.append(found)
    return sorted(periods)


def _may_recur(values: Floats, period: float) -> bool:
    """False once many cycles show that values a period apart are no closer than those out of phase."""
    if len(values) < _MANY_CYCLES * period:
        return True
    values = values[-max(_SEARCHED, round(_MANY_CYCLES * period)) :]
    half, whole, more = (
        np.abs(values[lag:] - values[:-lag]).mean()
        for lag in (round(share * period) for share in (0.5, 1.0, 1.5))
    )
    return bool(whole < _CLOSER * 0.5 * (half + more))


def _strongest(values: Floats) -> float | None:
    """The period of the highest peak of the autocorrelation."""
    size = len(values)
    if size < 12:
        return None
    time = np.arange(size) - (size - 1) / 2
    left = values - values.mean() - time * ((time * values).sum() / (time * time).sum())
    longest = size // 2
    spectrum = np.fft.rfft(left, 1 << (size + longest).bit_length())
    correlation = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: longest + 2]
    if not correlation[0] > 0.0:
        return None
    height = np.minimum(correlation, correlation - np.minimum.accumulate(correlation)) / correlation[0]
    best = int(height[:-1].argmax())
    if height[best] < _LEAST_PEAK or correlation[best + 1] > correlation[best]:
        return None
    return float(best)
