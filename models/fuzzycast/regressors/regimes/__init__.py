"""The layer of rules above a core: one rule for each regime, of which one is active and the others sleep."""

from fuzzycast.regressors.regimes.regime import ABSENT, CENTRE, SPREAD, Regime
from fuzzycast.regressors.regimes.switching import WINDOW, Policy, Regimes

__all__ = ["ABSENT", "CENTRE", "SPREAD", "WINDOW", "Policy", "Regime", "Regimes"]
