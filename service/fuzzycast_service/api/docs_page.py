"""/docs, from files of the fastapi-offline package: FastAPI's own page loads them from the internet."""

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html, get_swagger_ui_oauth2_redirect_html
from starlette.staticfiles import StaticFiles

_FILES = StaticFiles(packages=[("fastapi_offline", "static")])

router = APIRouter(prefix="/docs", include_in_schema=False)


@router.api_route("", methods=["GET", "HEAD"])
async def docs_page() -> Response:
    """The addresses are relative, so that it works behind a path prefix."""
    return get_swagger_ui_html(
        title="fuzzycast API",
        openapi_url="openapi.json",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="dashboard/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.api_route("/oauth2-redirect", methods=["GET", "HEAD"])
async def oauth2_redirect() -> Response:
    return get_swagger_ui_oauth2_redirect_html()


@router.get("/swagger-ui-bundle.js")
@router.get("/swagger-ui.css")
async def docs_file(request: Request) -> Response:
    return await _FILES.get_response(request.url.path.rpartition("/")[2], request.scope)
