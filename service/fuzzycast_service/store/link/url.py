"""Reads --redis-url. redis-py's forms are extended by several hosts, `+cluster` and `+sentinel`."""

import inspect
import re
from dataclasses import dataclass
from typing import Any, NamedTuple, Self
from urllib.parse import unquote

from redis.asyncio.connection import (
    AbstractConnection,
    Connection,
    SSLConnection,
    UnixDomainSocketConnection,
    parse_url,
)

_URL = re.compile(
    r"(?P<scheme>rediss?)(?:\+(?P<mode>cluster|sentinel))?://"
    r"(?P<login>[^/?]*@)?(?P<hosts>[^/?]+)/?(?P<path>[^?]*)(?P<query>\?.*)?"
)
_HOST = re.compile(r"(?:\[(?P<ipv6>[^]]+)\]|(?P<name>[^:]+))(?::(?P<port>\d{1,5}))?")
_FORMS = "redis://, rediss://, unix://, redis+cluster:// or redis+sentinel://"


class Address(NamedTuple):
    """A host and port, or a unix socket's path and None."""

    host: str
    port: int | None

    def __str__(self) -> str:
        return self.host if self.port is None else f"{self.host}:{self.port}"


@dataclass(frozen=True, repr=False)  # a repr would show passwords
class RedisUrl:
    """With a `master_name`, `addresses` are Sentinels. Else they are the server, or nodes of a cluster."""

    addresses: list[Address]
    options: dict[str, Any]
    tls: bool = False
    master_name: str | None = None
    sentinel_options: dict[str, Any] | None = None

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises ValueError with a message that never quotes a password."""
        if url.startswith("unix://"):
            options = _options(url, UnixDomainSocketConnection)
            if "path" not in options:
                raise ValueError("give the socket's path, as in unix:///run/redis.sock")
            return cls([Address(options.pop("path"), None)], options)
        parts = _URL.fullmatch(url)
        if parts is None:
            raise ValueError(f"it must start with {_FORMS}, and name a host")
        tls, is_sentinel = parts["scheme"] == "rediss", parts["mode"] == "sentinel"
        addresses = [_address(host, 26379 if is_sentinel else 6379) for host in parts["hosts"].split(",")]
        master_name, _, database = parts["path"].partition("/") if is_sentinel else ("", "", parts["path"])
        if is_sentinel and not master_name:
            raise ValueError("name the master, as in redis+sentinel://host:26379/mymaster")
        if database and not database.isdigit():
            raise ValueError("its database must be a number; percent-encode any '/' in a password")
        plain_url = f"redis://{parts['login'] or ''}/{database}{parts['query'] or ''}"
        options = _options(plain_url, SSLConnection if tls else Connection)
        sentinel_options = {name: value for name, value in options.items() if name.startswith("ssl_")}
        for name in ("username", "password"):
            sentinel_options[name] = options.pop(f"sentinel_{name}", None)
        return cls(addresses, options, tls, unquote(master_name) or None, sentinel_options | {"ssl": tls})

    def connection(self, address: Address) -> AbstractConnection:
        """A connection that neither retries nor times out, and has plain replies: its user sees to those."""
        options: dict[str, Any] = self.options | {
            "protocol": 2,
            "socket_timeout": None,
            "retry_on_timeout": False,
            "decode_responses": False,
        }
        if address.port is None:
            return UnixDomainSocketConnection(path=address.host, **options)
        return (SSLConnection if self.tls else Connection)(host=address.host, port=address.port, **options)

    def sentinel_connection(self, address: Address) -> AbstractConnection:
        options = {name: value for name, value in (self.sentinel_options or {}).items() if name != "ssl"}
        return RedisUrl(self.addresses, options, self.tls).connection(address)


def _address(text: str, default_port: int) -> Address:
    parts = _HOST.fullmatch(text)
    if parts is None or int(parts["port"] or 0) > 65535:
        raise ValueError("write each host as name:port; percent-encode any '/' or '?' in a password")
    return Address(parts["ipv6"] or parts["name"], int(parts["port"] or default_port))


def _options(url: str, kind: type[AbstractConnection]) -> dict[str, Any]:
    options: dict[str, Any] = dict(parse_url(url))
    options.pop("connection_class", None)
    known = {name for base in kind.__mro__[:-1] for name in inspect.signature(base).parameters}
    unknown = options.keys() - known - {"sentinel_username", "sentinel_password"}
    if unknown:
        raise ValueError(f"it has the option '{min(unknown)}', which this kind of connection does not take")
    return options
