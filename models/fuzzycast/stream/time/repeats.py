"""Tells a sample that is sent again from an event that is like another, so that a sum counts each once."""

from fuzzycast.codec import Stateful

_REMEMBERED = 128  # samples of the open step


class Repeats(Stateful):
    """Events can be alike in time and value. So a repeat is told only while each time has had one value."""

    _seen: list[tuple[float, float]]
    _last: tuple[float, float] | None
    _varied: bool  # whether values have differed; if all are 1, they are a count of events
    _shares_times: bool
    _repeating: bool

    def __init__(self) -> None:
        self._seen, self._last = [], None
        self._varied = self._shares_times = self._repeating = False

    def clear(self) -> None:
        """Begin a step."""
        self._seen = []

    def has(self, time: float, value: float) -> bool:
        """Whether a sample is a repeat. If not, it is remembered."""
        if self._shares_times:
            return False
        seen, last = self._seen, self._last
        if seen and last is not None and time <= last[0]:
            too_old = len(seen) == _REMEMBERED and time < seen[0][0]
            if too_old or ((self._varied or self._repeating or time < last[0]) and (time, value) in seen):
                self._repeating = True
                return True
            self._shares_times = any(time == other for other, _ in seen)
        else:
            self._varied = self._varied or (last is not None and value != last[1])
            self._last = (time, float(value))
        self._repeating = False
        seen.append((time, float(value)))
        del seen[:-_REMEMBERED]
        return False
