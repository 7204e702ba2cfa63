"""Turns text features into numbers: a feature `name=word`, of 0 or 1, for each word."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.limits import MAX_FEATURES, MAX_MAGNITUDE, MAX_WORD, MAX_WORDS

Features = Mapping[str, float | str | None]
Numbers = Mapping[str, float | None]


def usable(x: Mapping[Any, Any] | None) -> Features:
    """The features that are text, or numbers within range. River's data sets also have dates."""
    return {
        str(name): value[:MAX_WORD] if isinstance(value, str) else float(value)
        for name, value in (x or {}).items()
        if isinstance(value, str)
        or (isinstance(value, Real | np.bool_) and abs(float(value)) <= MAX_MAGNITUDE)
    }


def word_feature(name: str, word: str) -> str:
    return f"{name}={word}"


class Words(Stateful):
    """Knows the first 16 words of each text feature. Any later word reads as none of them."""

    known: dict[str, list[str]]
    ignored: int

    def __init__(self) -> None:
        self.known, self.ignored = {}, 0

    def admit(self, x: Features, room: int) -> list[tuple[str, str]]:
        """Take up to `room` new words, and return each with its feature's name."""
        new: list[tuple[str, str]] = []
        for name, word in sorted(
            (name, word[:MAX_WORD]) for name, word in x.items() if isinstance(word, str)
        ):
            words = self.known.get(name, [])
            if word in words:
                continue
            if len(words) < MAX_WORDS and len(new) < room:
                self.known[name] = [*words, word]
                new.append((name, word))
            else:
                self.ignored += 1
        return new

    def encode(self, x: Features) -> Numbers:
        numbers = {name: value for name, value in x.items() if not isinstance(value, str)}
        for name, words in self.known.items():
            if isinstance(given := x.get(name), str):
                given = given[:MAX_WORD]
                numbers = {word_feature(name, word): float(word == given) for word in words} | numbers
        return numbers

    def count(self) -> int:
        return sum(map(len, self.known.values()))

    def _check_loaded(self) -> None:
        require(self.count() <= MAX_FEATURES, "the number of words")
