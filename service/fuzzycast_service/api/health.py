"""Routes for whoever runs the server. They need no key."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from fuzzycast_service import metrics
from fuzzycast_service.api import replies
from fuzzycast_service.api.bodies import json_reply
from fuzzycast_service.api.openapi import problem
from fuzzycast_service.api.requests import TheStore

router = APIRouter(tags=["operations"])


@router.get("/healthz", response_model=replies.Health)
async def alive() -> Response:
    """The process answers."""
    return json_reply({"status": "ok"})


@router.get("/readyz", response_model=replies.Health, responses={503: problem("Writes would fail here")})
async def ready(store: TheStore) -> Response:
    """Writes would work here. The models were compiled before the server began to listen."""
    await store.check_ready()
    return json_reply({"status": "ok"})


@router.get("/metrics", response_class=PlainTextResponse)
async def prometheus_metrics(store: TheStore) -> Response:
    """The metrics of all this server's workers."""
    store.report_cache()
    return Response(metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
