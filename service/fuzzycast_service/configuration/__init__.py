"""The operator's TOML file: the configs of new streams, alerts and their receivers."""

from fuzzycast_service.configuration.file import Configuration, ConfigurationError, load
from fuzzycast_service.configuration.selector import METRIC_LABEL, Selector

__all__ = ["METRIC_LABEL", "Configuration", "ConfigurationError", "Selector", "load"]
