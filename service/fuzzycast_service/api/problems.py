"""Every error as an RFC 9457 problem document, whose `detail` names the cause and the cure."""

from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError, ValidationException, WebSocketRequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.routing import Match

from fuzzycast.codec import DamagedState
from fuzzycast_service.api.explanations import NAME_RULE, explain
from fuzzycast_service.store import errors

MEDIA_TYPE = "application/problem+json"

_STATUS_OF: dict[type[Exception], int] = {
    errors.TooManyStreams: 403,
    errors.NoSuchStream: 404,
    errors.ConfigConflict: 409,
    errors.Refused: 422,
    errors.DamagedStream: 500,
    errors.StoreUnavailable: 503,
    errors.WorkerUnfit: 503,
    errors.NewerStream: 503,
    errors.MachineFailure: 503,
    errors.StoreFull: 507,
}
_HEADERS_OF = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}, 507: {"Retry-After": "10"}}
_MAX_MESSAGE = 500


class Problem(Exception):
    """Raise it in a route. `members` are added to the document."""

    def __init__(self, status: int, detail: str, **members: object) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail
        self.members = members

    @classmethod
    def of(cls, error: Exception) -> "Problem":
        if isinstance(error, Problem):
            return error
        if type(error) in _STATUS_OF:
            return cls(_STATUS_OF[type(error)], str(error))
        if isinstance(error, DamagedState):
            return cls(
                422, f"body: {str(error)[:_MAX_MESSAGE]}. Nothing was changed: send a whole file from /export"
            )
        if isinstance(error, ClientDisconnect):
            return cls(400, "body: the connection closed before all of it had come")
        return cls(500, "the server failed unexpectedly: its log has the cause")

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        title = HTTPStatus(self.status).phrase
        document = {"type": "about:blank", "title": title, "status": self.status, "detail": self.detail}
        all_headers = {**_HEADERS_OF.get(self.status, {}), **(headers or {})}
        return Response(orjson.dumps(document | self.members), self.status, all_headers, MEDIA_TYPE)


def install_handlers(app: FastAPI) -> None:
    # Starlette logs an error that only the handler for Exception takes.
    for kind in (Problem, errors.StoreError, DamagedState, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _on_error)
    app.exception_handler(RequestValidationError)(_on_bad_parameter)
    app.exception_handler(WebSocketRequestValidationError)(_on_bad_parameter)
    app.exception_handler(HTTPException)(_on_http_error)


async def _on_error(_: Request, error: Exception) -> Response:
    return Problem.of(error).response()


async def _on_bad_parameter(_: HTTPConnection, error: ValidationException) -> Response:
    found = [each | {"loc": each["loc"][1:]} for each in error.errors()]  # without "query" or "path"
    return Problem(422, explain(found, "query")).response()


async def _on_http_error(request: Request, error: HTTPException) -> Response:
    details = {
        404: f"there is no such route: /docs lists them. In a stream's name, {NAME_RULE}",
        405: f"this route does not take {request.method}: /docs lists the methods",
    }
    headers = dict(error.headers or {})
    if error.status_code == 405:  # Starlette names only the methods of the first route with this path
        headers["Allow"] = ", ".join(method for method in sorted(HTTPMethod) if _takes(request, method))
    return Problem(error.status_code, details.get(error.status_code, error.detail)).response(headers)


def _takes(request: Request, method: str) -> bool:
    scope = {**request.scope, "method": method}
    return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)
