"""`[[alerts]]` and `[receivers.*]`."""

import base64
import os
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator, model_validator

from fuzzycast.stream.steps import parse_step
from fuzzycast_service.configuration.selector import Selector, Table

_ALERTS_PATH = "/api/v2/alerts"
_CONDITIONS = ("above", "below", "anomaly", "drift", "silent")


def _seconds(duration: object) -> float:
    if isinstance(duration, str | int | float) and not isinstance(duration, bool):
        try:
            return parse_step(duration).seconds
        except ValueError:
            pass
    raise ValueError('must be a length of time, such as "30s", "10min", "6h" or "7d"')


def _check_url(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    try:
        parts = urlsplit(text)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or " " in text or not text.isprintable():
        raise ValueError('must be an http or https address, such as "http://127.0.0.1:9093"')
    return url


def _to_key(secret: str) -> bytes:
    """Standard Webhooks writes a key in Base64, after a prefix. Any other text is the key itself."""
    encoded = secret.removeprefix("whsec_")
    return (
        os.fsencode(secret)
        if encoded == secret
        else base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    )


def _as_list(names: object) -> object:
    return [names] if isinstance(names, str) else names


_Seconds = Annotated[float, BeforeValidator(_seconds)]
_Url = Annotated[SecretStr, AfterValidator(_check_url)]  # a webhook's path is often its password


class Receiver(Table):
    """Where notices go: it has one of the two addresses."""

    webhook: _Url | None = None
    alertmanager: _Url | None = None
    secret_env: str | None = None
    """The environment variable with the secret that signs a webhook."""

    @property
    def url(self) -> str:
        """Where notices are posted. Never log it."""
        if self.alertmanager is None:
            return self.webhook.get_secret_value() if self.webhook else ""
        return self.alertmanager.get_secret_value().rstrip("/").removesuffix(_ALERTS_PATH) + _ALERTS_PATH

    @property
    def signing_key(self) -> bytes | None:
        return None if self.secret_env is None else _to_key(os.environ[self.secret_env])

    @field_validator("secret_env")
    @classmethod
    def _check_set(cls, variable: str) -> str:
        if not os.environ.get(variable):
            # Naming the variable would show a secret that was put here by mistake.
            raise ValueError("names an environment variable that is not set: set it to the secret")
        try:
            _to_key(os.environ[variable])
        except ValueError:
            raise ValueError("names a secret that has no Base64 after its whsec_: make a new one") from None
        return variable

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if (self.webhook is None) == (self.alertmanager is None):
            raise ValueError("needs one address: give either `webhook` or `alertmanager`")
        if self.secret_env and self.webhook is None:
            raise ValueError("only a webhook is signed: remove `secret_env`")
        return self


class Alert(Selector):
    """One condition, watched on each stream that matches. Lengths of time are in seconds."""

    name: str = Field(min_length=1, max_length=200)
    above: float | None = None
    below: float | None = None
    within: _Seconds | None = None
    """How far ahead the forecast may cross. Without it, the reading itself must."""
    anomaly: bool = False
    drift: bool = False
    silent: _Seconds | None = None
    notify: Annotated[list[str], BeforeValidator(_as_list)] = Field(default=[])
    """The names of receivers."""

    @property
    def kind(self) -> str:
        events = (name for name in ("anomaly", "drift", "silent") if getattr(self, name))
        return next(events, "forecast" if self.within else "reading")

    @property
    def threshold(self) -> float:
        return self.below or 0.0 if self.above is None else self.above

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        values = {name: getattr(self, name) for name in _CONDITIONS}
        given = [name for name, value in values.items() if value is not None and value is not False]
        if not given:
            raise ValueError("needs a condition: add `above`, `below`, `anomaly`, `drift` or `silent`")
        if len(given) > 1:
            raise ValueError(f"has both `{given[0]}` and `{given[1]}`: make an alert for each")
        if self.within is not None and given[0] not in ("above", "below"):
            raise ValueError("`within` goes with `above` or `below`: remove it")
        return self
