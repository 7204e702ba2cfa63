"""Which alerts a server watches."""

from collections.abc import Mapping, Sequence

from fuzzycast_service.configuration.alerts import Alert
from fuzzycast_service.settings import Settings

USUAL_SILENCE = Alert(name="silent", silent=3600)
"""Stands for each stream's own limit, which goes by its step."""

DEMO_DISK = Alert.model_validate({"name": "disk-full", "match": "demo-disk", "above": 90.0, "within": "2d"})


def alerts_of(settings: Settings) -> list[Alert]:
    alerts = settings.configuration.alerts or [Alert(name="anomaly", anomaly=True), USUAL_SILENCE]
    wants_demo = settings.demo and all(alert.name != DEMO_DISK.name for alert in alerts)
    return [*alerts, DEMO_DISK] if wants_demo else alerts


def matching(alerts: Sequence[Alert], name: str, labels: Mapping[str, str]) -> list[Alert]:
    return [alert for alert in alerts if alert.matches(name, labels)]
