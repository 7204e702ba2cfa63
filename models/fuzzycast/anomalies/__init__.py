"""How unusual each reading is for its stream, and when an episode of unusual readings starts."""

from fuzzycast.anomalies.detector import AnomalyDetector
from fuzzycast.anomalies.finding import REASONS, Finding

__all__ = ["REASONS", "AnomalyDetector", "Finding"]
