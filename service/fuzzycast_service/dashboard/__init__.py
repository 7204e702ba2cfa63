"""Serves the dashboard's files. They hold no data, so they need no key: the page asks the API for that."""

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.staticfiles import StaticFiles

__all__ = ["router"]

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Browsers check each file's ETag, so that an upgrade never mixes old modules with new ones.
    "Cache-Control": "no-cache",
}
# uplot/ holds the minified build of uPlot 1.6.16, by Leon Sorokin, unchanged and with its licence.
_FILES = StaticFiles(packages=[(__name__, "static"), (__name__, "uplot")])

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return await _send("index.html", request)


@router.api_route("/dashboard/{name}", methods=["GET", "HEAD"])
async def asset(name: str, request: Request) -> Response:
    if not name.endswith((".js", ".css", ".svg")):
        raise HTTPException(404)
    return await _send(name, request)


async def _send(name: str, request: Request) -> Response:
    response = await _FILES.get_response(name, request.scope)
    response.headers.update(_HEADERS)
    return response
