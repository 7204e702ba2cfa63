"""The part of a series that its features explain."""

from fuzzycast.forecasting.features.effect import FeatureEffect, Features, Influence, numeric

__all__ = ["FeatureEffect", "Features", "Influence", "numeric"]
