"""Evolving fuzzy models, and a streaming forecaster built on them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzycast.forecasting.forecaster import Forecaster
    from fuzzycast.frames.functions import backtest, forecast
    from fuzzycast.monitoring.wrappers import DriftAware
    from fuzzycast.regressors import EPLKRLS, IT2FHS, IT2IFLS, RIT2FIS

__all__ = ["EPLKRLS", "IT2FHS", "IT2IFLS", "RIT2FIS", "DriftAware", "Forecaster", "backtest", "forecast"]

_MODULES = {"Forecaster": "forecasting.forecaster", "DriftAware": "monitoring.wrappers"}
_MODULES |= dict.fromkeys(("backtest", "forecast"), "frames.functions")


def __getattr__(name: str) -> Any:
    # River and numba take seconds to import, which the command line and the client must not pay.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES.get(name, 'regressors')}"), name)
