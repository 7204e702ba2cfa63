"""Drift detection around any River regressor."""

from collections import deque
from collections.abc import Iterator
from typing import Any, Literal

from river import base, linear_model, preprocessing

from fuzzycast.monitoring.drift import DriftEvent, DriftMonitor

_KEPT_EVENTS = 100  # so that an endless stream takes bounded memory
_KEPT_SAMPLES = 128  # to teach a fresh model what came since the change


class DriftAware(base.Wrapper[base.Regressor], base.Regressor):
    """Reports each change in a regressor's errors once, and helps the regressor to catch up.

    Parameters
    ----------
    regressor
        Any River regressor.
    detector
        A River drift detector, such as ADWIN (the default), PageHinkley or KSWIN.
    response
        `adapt` makes a fuzzycast model forget faster for a while; any other regressor is replaced by a clone
        that has learned the samples since the change. `report` leaves the regressor alone.

    Attributes
    ----------
    drift_detected
        Whether the last sample raised an event.
    events
        The last 100 events.

    Examples
    --------
    >>> import random
    >>> from river import linear_model
    >>> noise = random.Random(1)
    >>> model = DriftAware(linear_model.BayesianLinearRegression())
    >>> for t in range(1000):
    ...     x = noise.gauss(0, 1)
    ...     model.learn_one({"x": x}, (2 if t < 500 else -2) * x + noise.gauss(0, 0.3))
    >>> [event.position for event in model.events], round(model.predict_one({"x": 1}))
    ([520], -2)
    """

    def __init__(
        self,
        regressor: base.Regressor,
        detector: base.DriftDetector | None = None,
        response: Literal["adapt", "report"] = "adapt",
    ) -> None:
        if response not in ("adapt", "report"):
            raise ValueError(f"response must be 'adapt' or 'report', not {response!r}")
        self.regressor, self.detector, self.response = regressor, detector, response
        self.drift_detected = False
        self.events: deque[DriftEvent] = deque(maxlen=_KEPT_EVENTS)
        self._monitor = DriftMonitor(detector)
        self._recent: deque[tuple[dict[Any, Any], float, dict[str, Any]]] = deque(maxlen=_KEPT_SAMPLES)

    @property
    def _wrapped_model(self) -> base.Regressor:
        return self.regressor

    @classmethod
    def _unit_test_params(cls) -> Iterator[dict[str, Any]]:
        yield {"regressor": preprocessing.StandardScaler() | linear_model.LinearRegression()}

    def predict_one(self, x: dict[Any, Any], **kwargs: Any) -> Any:
        return self.regressor.predict_one(x, **kwargs)

    def learn_one(self, x: dict[Any, Any], y: Any, **kwargs: Any) -> None:
        last = self._recent[-1][1] if self._recent else y
        event = self._monitor.update(y - (self.regressor.predict_one(x) or 0.0), y - last)
        self.drift_detected = event is not None
        if event:
            self.events.append(event)
        if self.response == "adapt":
            if name := next((n for n in ("forgetting_boost", "haste") if hasattr(self.regressor, n)), None):
                setattr(self.regressor, name, self._monitor.forgetting_boost)
            elif event and event.error_after > event.error_before:
                self.regressor = self.regressor.clone()
                for past_x, past_y, past_kwargs in list(self._recent)[-event.delay :]:
                    self.regressor.learn_one(past_x, past_y, **past_kwargs)
        self._recent.append((dict(x), y, kwargs))
        self.regressor.learn_one(x, y, **kwargs)
