"""The server's settings. Each is also the environment variable FUZZYCAST_<NAME>."""

import functools
import ipaddress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

if TYPE_CHECKING:
    from fuzzycast_service.configuration import Configuration

MEGABYTE = 2**20


def _split_commas(value: object) -> object:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value


_Names = Annotated[list[str], NoDecode, BeforeValidator(_split_commas)]
_Keys = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_commas)]
_Seconds = Annotated[float, Field(ge=0, le=10**9)]


class Settings(BaseSettings):
    """docs/operations.md describes each setting."""

    model_config = SettingsConfigDict(env_prefix="FUZZYCAST_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(1, ge=1, le=256)
    demo: bool = False
    config: Path | None = None

    redis_url: SecretStr | None = None
    data_dir: Path = Path("fuzzycast-data")
    key_prefix: str = Field("fuzzycast:", pattern=r"^[^{}]*$")
    redis_timeout_seconds: _Seconds = Field(3.0, gt=0)
    wait_for_replicas: int = Field(0, ge=0)

    api_keys: _Keys = []
    read_keys: _Keys = []
    allow_no_keys: bool = False
    allowed_hosts: _Names = []
    allowed_origins: _Names = []

    cache_mb: float = Field(512, gt=0, le=10**9)
    max_streams: int = Field(100_000, ge=1)
    max_requests: int = Field(2_000, ge=1)
    feed_ping_seconds: _Seconds = Field(20, gt=0)
    max_import_mb: float = Field(256, gt=0, le=10**9)
    expire_idle_seconds: _Seconds = 0
    keep_features_seconds: _Seconds = Field(7 * 86_400, gt=0)

    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    access_log: bool = False

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_keys)

    @functools.cached_property
    def configuration(self) -> "Configuration":
        """What the file `config` holds. The parent reads it once, and workers get it with the settings."""
        from fuzzycast_service.configuration import Configuration, load  # late, since it loads numpy

        return Configuration() if self.config is None else load(self.config)

    @model_validator(mode="after")
    def _refuse_unsafe_combinations(self) -> Self:
        if not (self.has_keys or self.allow_no_keys or is_loopback(self.host)):
            raise ValueError(
                f"listening on {self.host} without keys would let anyone read and change every stream: "
                "set FUZZYCAST_API_KEYS, or pass --allow-no-keys"
            )
        if self.wait_for_replicas and self.redis_url is None:
            raise ValueError("the embedded store has no replicas to wait for: give --redis-url")
        return self


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
