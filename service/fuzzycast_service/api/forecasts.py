"""Routes that give forecasts, and learn nothing."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fuzzycast.stream import Stream
from fuzzycast_service.api import replies
from fuzzycast_service.api.access import require_write_key
from fuzzycast_service.api.bodies import MAX_QUESTION_BYTES, json_reply, read_json
from fuzzycast_service.api.openapi import json_body
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import ForecastQuery, Question, StreamName, TheStore, Threshold

router = APIRouter(prefix="/v1/streams/{name}", tags=["forecasts"])

_QUESTIONS: dict[str, object] = {
    "Three steps": {"horizon": 3},
    "Tomorrow's total": {"ahead": "1d", "point": "mean", "level": 0.8},
    "Known-ahead features": {"horizon": 2, "features": [{"temperature": 7.5}, {"temperature": 8.1}]},
    "A regression whose value comes later": {"id": "order-17", "features": {"distance": 3.2}},
}


@router.post(
    "/predict",
    response_model=replies.Predicted,
    openapi_extra=json_body(Question, _QUESTIONS, required=False),
)
async def predict(name: StreamName, request: Request, store: TheStore) -> Response:
    """Forecast, and learn nothing."""
    asked = await read_json(request, Question.model_validate, MAX_QUESTION_BYTES)
    if asked.id is not None:
        require_write_key(request)
    [reply] = await store.predict_json(name, asked.features, asked.horizon, asked.id, asked.options())
    return json_reply(reply)


@router.get("/forecast", response_model=replies.Predicted)
async def forecast(name: StreamName, store: TheStore, asked: Annotated[ForecastQuery, Query()]) -> Response:
    """The same as predict, for tools that only GET."""
    [reply] = await store.predict_json(name, None, asked.horizon, None, asked.options())
    return json_reply(reply)


@router.get("/crossing", response_model=replies.Crossing)
async def crossing(name: StreamName, store: TheStore, asked: Annotated[Threshold, Query()]) -> Response:
    """When the forecast and its two bounds first pass a threshold, such as when a disk will be full."""

    def view(stream: Stream) -> dict[str, str | None]:
        try:
            return stream.crossing(**dict(asked))
        except ValueError as error:
            raise Problem(422, str(error)) from None

    return json_reply(await store.read_apart(name, view))
