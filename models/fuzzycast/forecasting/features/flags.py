"""The effect of a flag that is known ahead, such as a holiday or one word of a text feature.

A least-squares fit needs dozens of cases, since it must take each large error for an outlier. Here the flag
explains it: the effect is the mean of what the forecasts missed in earlier episodes, at each step of them.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats

_LONGEST = 288  # steps of an episode that have their own effect: a day of 5-minute steps
_CASES_KEPT = 10  # the mean fades over about twice as many
_CASES_TO_KNOW = 3  # until then, its effect is too rough to judge a reading by
_CLEAR = 2.0  # standard errors below which a mean is taken for chance
_SURPRISE = 3.0  # deviations of the noise, past which a miss is put down to the flag
_MOST_OFF = 0.75  # of a known effect; a larger miss has another cause
_MOST_PULL = 4.0  # deviations by which one case can be off and count in full, once the effect is known
_LEAST_SCATTER = 0.05  # of the effect, so that it can follow a series that has no noise
_CARRY_FADES = 0.8  # a step, for how much this episode differs from the usual
_MOSTLY_ONE, _MOSTLY_ZERO = 0.8, 0.5  # shares of ones; they are apart so that the usual value settles
_SELDOM = 0.1  # the share of steps below which a flag that is not given is taken to be off


class Flag(Stateful):
    """It is on when it differs from its usual value, 0 or 1."""

    is_flag: bool  # until the feature has had another value
    usual: float
    typical: float  # the mean effect while it is on
    position: int  # the steps of the present episode so far
    _steps: int
    _counts: list[int]  # of zeros and ones
    _episodes: int
    _chance: float  # that it is on at the newest step
    _carry: float
    _means: list[float]
    _cases: list[int]
    _scatter: float  # the mean size of a case's distance from the mean

    def __init__(self, is_word: bool, steps: int = 0) -> None:
        self._is_word, self._steps, self._counts = is_word, steps, [0, 0]
        self.is_flag, self.usual = True, 0.0
        self._forget()

    @property
    def is_new(self) -> bool:
        """Whether it is on, at a step of the episode whose effect is not yet known."""
        return 0 < self.position <= len(self._cases) and self._cases[self.position - 1] <= _CASES_TO_KNOW

    def counts(self, noise: float) -> bool:
        """Whether its effect is clear of chance. `noise` is the deviation of the forecasts' errors."""
        return abs(self.typical) * math.sqrt(min(sum(self._cases), 2 * _CASES_KEPT)) > _SURPRISE * noise

    def move_on(self, value: float) -> float:
        """Take the next step's value, or NaN. Returns 1 if an episode has just ended, or else 0."""
        if value not in (0.0, 1.0) and not math.isnan(value):
            self.is_flag = False
            self._forget()
            return 0.0
        before = self.position
        self.position, self._chance, self._carry = self._next(value, before, self._chance, self._carry)
        self._steps += 1
        self._episodes += self.position == 1
        if not math.isnan(value):
            self._counts[int(value)] += 1
        share = _MOSTLY_ZERO if self.usual else _MOSTLY_ONE
        if self._counts[0] and self.usual != (self._counts[1] > share * self._steps):
            self.usual = 1.0 - self.usual
            self._forget()
            self.position = self._episodes = int(value == 1.0 - self.usual)
        return float(before > 0 == self.position)

    def effect(self, noise: float) -> float:
        """At the newest step."""
        return self._effect(self.position, self._chance, self._carry, noise)

    def doubt(self) -> float:
        """Its claim to a miss that other flags could explain as well."""
        return 1.0 / (0.1 + (self._cases[self.position - 1] if self.position <= len(self._cases) else 0))

    def learn(self, miss: float, noise: float) -> bool:
        """Learn from what the forecast missed while it is on. Tells whether that was all the flag's doing."""
        k, effect = self.position - 1, self.effect(noise)
        if k >= _LONGEST:
            return False
        while len(self._means) <= k:
            self._means.append(self._means[-1] if self._means else 0.0)
            self._cases.append(0)
        self._cases[k] += 1
        cases, distance = self._cases[k], effect + miss - self._means[k]
        if is_known := cases > _CASES_TO_KNOW:
            pull = _MOST_PULL * max(noise, self._scatter, _LEAST_SCATTER * abs(self._means[k]))
            distance = max(-pull, min(pull, distance))
        if cases > 1:
            self._scatter += (abs(distance) - self._scatter) / min(cases - 1, _CASES_KEPT)
        self._means[k] += distance / min(cases, _CASES_KEPT)
        self.typical = sum(map(operator.mul, self._means, self._cases)) / sum(self._cases)
        if abs(miss) <= _SURPRISE * noise or (is_known and abs(miss) > _MOST_OFF * abs(effect)):
            self._carry *= _CARRY_FADES * (cases > 1)
            return False
        self._carry = effect + miss - self._mean(self.position, noise)
        return True

    def add_ahead(self, effects: Floats, values: Sequence[float], noise: float) -> list[float]:
        """Add its effect at each coming step, of which the first have `values`. Returns as `move_on`."""
        position, chance, carry, ends = self.position, self._chance, self._carry, []
        for step, value in enumerate(values):
            before = position
            position, chance, carry = self._next(value, position, chance, carry)
            effects[step] += self._effect(position, chance, carry, noise)
            ends.append(float(before > 0 == position))
            carry *= _CARRY_FADES
        share, persistence = self._habits()
        if self.typical and (share or chance):
            fading = persistence ** np.arange(1, len(effects) - len(values) + 1)
            effects[len(values) :] += self.typical * (share + (chance - share) * fading)
        return ends

    def _next(self, value: float, position: int, chance: float, carry: float) -> tuple[int, float, float]:
        if value == 1.0 - self.usual:
            return position + 1, 1.0, carry
        if not math.isnan(value) or not self._counts[0]:  # some send a flag only when it is on
            return 0, 0.0, 0.0
        share, persistence = self._habits()
        return 0, share + (chance - share) * persistence, 0.0

    def _habits(self) -> tuple[float, float]:
        """As a Markov chain: the share of steps on which it is on, and its correlation from step to step."""
        on = self._counts[self.usual == 0.0]
        if not 0 < on < self._steps:
            return 0.0, 0.0
        share, persistence = on / self._steps, 1.0 - self._episodes / on - self._episodes / (self._steps - on)
        return share if self._is_word or share > _SELDOM else 0.0, max(0.0, persistence)

    def _effect(self, position: int, chance: float, carry: float, noise: float) -> float:
        return self._mean(position, noise) + carry if position else chance * self.typical

    def _mean(self, position: int, noise: float) -> float:
        """The mean at a step of an episode. Unless it is clear of chance, the first step's, or else 0."""
        k = min(position, len(self._means)) - 1
        prior = self._mean(1, noise) if k > 0 else 0.0
        if k < 0 or not self._cases[k]:
            return prior
        own, chance = self._means[k] - prior, _CLEAR * noise / math.sqrt(min(self._cases[k], 2 * _CASES_KEPT))
        return prior + own * (1.0 - (chance / own) ** 2) if abs(own) > chance else prior

    def _forget(self) -> None:
        self.position = self._episodes = 0
        self.typical = self._chance = self._carry = self._scatter = 0.0
        self._means, self._cases = [], []

    def _check_loaded(self) -> None:
        require(len(self._means) == len(self._cases) <= _LONGEST and len(self._counts) == 2, "a flag")
        require(min(self.position, *self._counts, *self._cases) >= 0, "a flag")
        require(all(map(math.isfinite, [self._carry, self._chance, self.typical, *self._means])), "a flag")
