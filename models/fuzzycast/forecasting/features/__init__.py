"""The part of a series that its features explain."""

from fuzzycast.forecasting.features.effect import FeatureEffect, Influence
from fuzzycast.forecasting.features.words import Features, Numbers, Words, usable

__all__ = ["FeatureEffect", "Features", "Influence", "Numbers", "Words", "usable"]
