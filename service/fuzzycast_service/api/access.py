"""Who may read and write: the holders of keys, or without keys, anything but another site's page."""

import base64
import binascii
import contextlib
import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers, QueryParams
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from fuzzycast_service.api.problems import Problem
from fuzzycast_service.settings import Settings

_PROBES = ("/healthz", "/readyz", "/metrics")  # they name no stream, and are asked by a replica's name
_INFLUX_1_PATHS = ("/write", "/query")
DATA_PATHS = ("/v1/", "/metrics/", "/api/", *_INFLUX_1_PATHS)
_READ_ONLY = "this key can only read: use one from FUZZYCAST_API_KEYS"


def require_write_key(connection: HTTPConnection) -> None:
    """For routes that a read key may call, when the body asks for a change."""
    if not connection.scope["state"]["may_write"]:
        raise Problem(403, f"Authorization: {_READ_ONLY}")


class AccessMiddleware:
    """Guards everything under the data paths, so that a new route cannot forget to."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._has_keys = settings.has_keys
        self._write_keys = _digests(settings.api_keys)
        self._read_keys = _digests(settings.read_keys)
        self._hosts = {"localhost", settings.host.lower(), *map(_host_name, settings.allowed_hosts)}
        self._origins = set(settings.allowed_origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and scope["path"] not in _PROBES:
            try:
                self._admit(scope)
            except Problem as problem:
                return await problem.response()(scope, receive, send)
        return await self._app(scope, receive, send)

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        if not self._has_keys:
            self._refuse_other_sites(headers.get("host", "localhost"), headers.get("origin"))
            scope["state"]["may_write"] = True
        elif scope["path"].startswith(DATA_PATHS):
            scope["state"]["may_write"] = self._may_write(_key_of(scope, headers.get("authorization", "")))
            if not _is_for_readers(scope):
                require_write_key(HTTPConnection(scope))

    def _may_write(self, key: bytes) -> bool:
        digest = hashlib.sha256(key).digest()
        writes, reads = _is_among(digest, self._write_keys), _is_among(digest, self._read_keys)
        if not (writes or reads):
            raise Problem(401, "Authorization: this key is not known: use one of the server's keys")
        return writes

    def _refuse_other_sites(self, host: str, origin: str | None) -> None:
        # A page can point a name of its own at this machine, but it cannot do that with an address.
        name = _host_name(host)
        if not (
            name in self._hosts or "*" in self._hosts or name.endswith(".localhost") or _is_address(name)
        ):
            raise Problem(
                403,
                "Host: a server without keys answers only to localhost and to addresses: "
                "add this name to FUZZYCAST_ALLOWED_HOSTS, or set FUZZYCAST_API_KEYS",
            )
        if origin is not None and origin not in self._origins and origin.partition("://")[2] != host:
            raise Problem(
                403,
                "Origin: a server without keys does not answer other sites' pages: "
                "add this origin to FUZZYCAST_ALLOWED_ORIGINS",
            )


def _key_of(scope: Scope, authorization: str) -> bytes:
    """InfluxDB's clients send it as a token or as a password. A user's name means nothing here."""
    scheme, _, credentials = authorization.encode("latin-1").partition(b" ")
    if scheme.lower() in (b"bearer", b"token"):
        return credentials.strip()
    if scope["path"] in _INFLUX_1_PATHS and (password := QueryParams(scope["query_string"]).get("p")):
        return password.encode(errors="replace")
    if scheme.lower() == b"basic" and not scope["path"].startswith("/v1/"):  # browsers send it unasked
        with contextlib.suppress(binascii.Error):
            return base64.b64decode(credentials).partition(b":")[2]
    raise Problem(401, "Authorization: is required: send the header 'Authorization: Bearer KEY'")


def _is_for_readers(scope: Scope) -> bool:
    if scope["type"] == "websocket" or scope["method"] in ("GET", "HEAD"):
        return True
    return bool(scope["method"] == "POST" and scope["path"].split("/")[4:] == ["predict"])


def _digests(keys: list[SecretStr]) -> list[bytes]:
    """Digests are all as long, so comparing them does not even tell a key's length."""
    return [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]


def _is_among(digest: bytes, known: list[bytes]) -> bool:
    return sum(hmac.compare_digest(digest, other) for other in known) > 0


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
