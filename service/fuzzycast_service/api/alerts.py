"""The route that lists alerts."""

from operator import itemgetter
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from fuzzycast_service.alerts.register import FIRING, RECENT
from fuzzycast_service.api.bodies import json_reply
from fuzzycast_service.api.requests import TheStore

router = APIRouter(tags=["alerts"])


class Alert(BaseModel):
    """An alert on one stream. Each kind adds its facts, such as `value`, `threshold` and `expected`."""

    model_config = ConfigDict(extra="allow")

    alert: str
    stream: str
    labels: dict[str, str]
    kind: Literal["reading", "forecast", "anomaly", "drift", "silent"]
    summary: str
    state: Literal["firing", "resolved"]
    started: str
    ended: str | None
    notify: list[str]


class Alerts(BaseModel):
    firing: list[Alert] = Field(description="The newest first.")
    firing_count: int
    recent: list[Alert] = Field(description="Of the last 200 that were resolved, the newest first.")


@router.get("/v1/alerts", response_model=Alerts)
async def list_alerts(
    store: TheStore,
    stream: Annotated[str, Query(max_length=200, description="Only this stream's.")] = "",
    limit: Annotated[int, Query(ge=1, le=100_000, description="The most in each list.")] = 1_000,
) -> Response:
    """The alerts that fire, and those that were resolved lately."""

    async def listed(kind: str, by: str) -> list[dict[str, Any]]:
        records = (await store.board.read(kind)).values()
        return sorted(
            (each for each in records if stream in ("", each["stream"])), key=itemgetter(by), reverse=True
        )

    firing, recent = await listed(FIRING, "started"), await listed(RECENT, "ended")
    return json_reply({"firing": firing[:limit], "firing_count": len(firing), "recent": recent[:limit]})
