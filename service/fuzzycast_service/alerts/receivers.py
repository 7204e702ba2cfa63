"""What a webhook and an Alertmanager are sent."""

import base64
import hashlib
import hmac
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import orjson

from fuzzycast_service.alerts.register import Notice, Record, iso
from fuzzycast_service.label_names import legal_names

ALERTMANAGER_LIFE_SECONDS = 300.0  # it ends an alert by itself, unless that is posted again by then


class Post(NamedTuple):
    body: bytes
    headers: dict[str, str]


def for_webhook(notice: Notice, key: bytes | None) -> Post:
    """With the headers of Standard Webhooks."""
    kind = f"alert.{notice.record['state']}"
    body = orjson.dumps({"type": kind, "id": notice.id, "timestamp": iso(notice.made), "data": notice.record})
    headers = {"webhook-id": notice.id, "webhook-timestamp": str(int(time.time()))}
    if key is not None:
        signed = b".".join([notice.id.encode(), headers["webhook-timestamp"].encode(), body])
        headers["webhook-signature"] = (
            f"v1,{base64.b64encode(hmac.digest(key, signed, hashlib.sha256)).decode()}"
        )
    return Post(body, headers)


def for_alertmanager(records: Sequence[Record]) -> Post:
    return Post(orjson.dumps(list(map(_as_alert, records))), {})


def _as_alert(record: Record) -> dict[str, Any]:
    labels = dict(zip(legal_names(tuple(record["labels"])), record["labels"].values(), strict=True))
    labels = {name: value for name, value in labels.items() if value}
    return {
        "labels": labels | {"alertname": record["alert"], "stream": record["stream"]},
        "annotations": {"summary": record["summary"]},
        "startsAt": record["started"],
        "endsAt": record["ended"] or iso(time.time() + ALERTMANAGER_LIFE_SECONDS),
    }
