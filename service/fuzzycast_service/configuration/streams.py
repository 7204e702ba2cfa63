"""`[[streams]]`: the config of a stream that a write makes."""

import functools
from collections.abc import Mapping
from typing import Any

from pydantic import field_validator

from fuzzycast.stream import StreamConfig
from fuzzycast_service.configuration.selector import Selector

_COUNTER_STEP = "1min"  # a few scrapes, and the finest step whose forecast reaches a week ahead


class StreamRule(Selector):
    config: StreamConfig = StreamConfig()

    def config_for(self, labels: Mapping[str, str], *, counter: bool) -> StreamConfig:
        """`labels` must be within the config's limits. The rule's own labels are laid over them."""
        config = self._counter_config if counter else self.config
        return config.model_copy(update={"labels": {**labels, **config.labels}}) if labels else config

    @functools.cached_property
    def _counter_config(self) -> StreamConfig:
        """The useful mean of a counter is its mean gain, so one rule can serve gauges and counters."""
        config = self.config
        if config.kind != "series" or config.aggregate not in (None, "mean"):
            return config
        step = _COUNTER_STEP if config.step == "auto" else config.step
        return config.model_copy(update={"aggregate": "rate", "step": step, "min": self._lowest_rate()})

    def _lowest_rate(self) -> float | None:
        return 0.0 if self.config.min is None and self.config.max is None else self.config.min

    @field_validator("config", mode="before")
    @classmethod
    def _read_no_season(cls, config: Any) -> Any:
        """TOML has no null."""
        if isinstance(config, dict) and config.get("season") is False:
            return config | {"season": None}
        return config
