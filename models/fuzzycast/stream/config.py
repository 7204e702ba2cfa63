"""A stream's settings. Every default is filled in, so that a later release's defaults change nothing."""

import functools
import inspect
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_type_hints

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)
from pydantic_core import from_json, to_json

from fuzzycast import limits
from fuzzycast.forecasting import settings
from fuzzycast.forecasting.near.members import AUTO, FUZZY_MEMBERS, blueprints, by_member
from fuzzycast.regressors import MODELS
from fuzzycast.stream.detectors import Adwin, DetectorChoice
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.time.zones import check_zone

_STRICT = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)
if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[AUTO, *MODELS]
Aggregate = Literal["mean", "last", "sum", "max", "min", "rate"]
_LabelName = Annotated[str, Field(min_length=1, max_length=limits.MAX_LABEL_NAME)]
_LabelValue = Annotated[str, Field(max_length=limits.MAX_LABEL_VALUE)]

_LABELS = TypeAdapter[object](Annotated[dict[_LabelName, _LabelValue], Field(max_length=limits.MAX_LABELS)])
# Where the first release had another default. A program that leaves it out must still find its stream.
_FIRST_DEFAULTS = {
    ("epl-krls", "max_rules"): 4,
    ("epl-krls", "max_dictionary"): 77,
    ("it2fhs", "footprint"): 0.1,
}


class StreamConfig(BaseModel):
    """How a stream is modelled. Every field is optional."""

    model_config = _STRICT

    model: ModelName = Field(default=AUTO, description="One fuzzy model, or `auto` for a blend.")
    params: dict[str, Any] = Field(
        default={},
        validate_default=True,
        description="The model's own parameters; for `auto`, its fuzzy members', perhaps under their names.",
    )
    kind: Literal["series", "regression"] = Field(
        default="series", description="A `regression` stream predicts `value` from `features` alone."
    )
    horizon: settings.Horizon = Field(default=12, description="How many steps ahead to forecast.")
    level: settings.Level = Field(
        default=0.9, description="The share of values that the interval should cover."
    )
    lags: settings.Lags = Field(
        default="auto", description="How many past values the models see, or a list of which."
    )
    season: settings.Season = Field(
        default="auto", description="A period in steps, two of them, or null for none."
    )
    step: Annotated[str, Field(max_length=32)] | float = Field(
        default="auto",
        description="The time between samples: seconds, or text such as `5min`, `weekday` or `1mo`.",
    )
    timezone: Annotated[str, Field(max_length=64), AfterValidator(check_zone)] | None = Field(
        default=None, description="An IANA name. Seasons, days and months follow its clock."
    )
    aggregate: Aggregate | None = Field(
        default=None, description="How the samples of one `step` make its reading. `rate` is for a counter."
    )
    known_ahead: settings.FeatureNames = Field(
        default=[], description="Features whose future values `predict` is given."
    )
    min: settings.Limit | None = Field(
        default=None, description="Forecasts and bounds stay at or above this."
    )
    max: settings.Limit | None = Field(
        default=None, description="Forecasts and bounds stay at or below this."
    )
    drift: DetectorChoice = Field(
        default=Adwin(), description="The drift detector, by name or with parameters."
    )
    sensitivity: float = Field(default=0.5, ge=0.0, le=1.0, description="A higher one flags more anomalies.")
    labels: dict[_LabelName, _LabelValue] = Field(
        default={}, max_length=limits.MAX_LABELS, description="Text by name, to find the stream by."
    )
    unit: Annotated[str, Field(max_length=limits.MAX_UNIT)] | None = Field(
        default=None, description="What the values are measured in, for display."
    )

    @classmethod
    def from_saved(cls, saved: Any) -> Self:
        """A stored config, less the parameters of members that `auto` no longer has."""
        if not isinstance(saved, dict):
            return cls.model_validate(saved)
        if saved.get("model") == AUTO and isinstance(saved.get("params"), dict):
            params = {name: own for name, own in saved["params"].items() if name in FUZZY_MEMBERS}
            saved = saved | {"params": params}
        # A fleet's streams differ only in their labels, and checking the rest is a tenth of a load.
        shared = cls._checked(to_json({**saved, "labels": {}}), FUZZY_MEMBERS)
        return shared.model_copy(update={"labels": _LABELS.validate_python(saved.get("labels", {}))})

    @classmethod
    @functools.lru_cache(maxsize=64)
    def _checked(cls, text: bytes, _members: tuple[str, ...]) -> Self:
        saved = from_json(text)
        config = cls.model_validate(saved)
        # It is shown as it was stored. A parameter that came later has its default all the same.
        return config.model_copy(update={"params": _within(config.params, saved.get("params", {}))})

    def differences(self, wanted: "StreamConfig") -> list[str]:
        """The fields in which a stored config is not what `wanted` asks for, or once asked for."""
        old, new = self.model_dump(mode="json"), wanted.model_dump(mode="json")
        if wanted.model == self.model:
            stored, asked, usual = (
                _by_model(self.model, params)
                for params in (self.params, wanted.params, StreamConfig(model=self.model).params)
            )
            if all(
                stored.get(key, usual[key]) == value
                or (
                    value == usual[key] and key in _FIRST_DEFAULTS and stored.get(key) == _FIRST_DEFAULTS[key]
                )
                for key, value in asked.items()
            ):
                new["params"] = old["params"]
        return [field for field in new if old[field] != new[field]]

    @field_validator("params")
    @classmethod
    def _fill_params(cls, params: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if (model := info.data.get("model")) is None:
            return params
        if model == AUTO:
            params = by_member(params)
        filled = _params_schema(model).model_validate(params).model_dump(mode="json")
        blueprints(model, filled)  # refuses parameters that do not go together
        return filled

    @field_validator("step")
    @classmethod
    def _check_step(cls, step: str | float) -> str | float:
        if step != "auto":
            parse_step(step)
        return step

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        settings.check_limits(self.min, self.max)
        if self.kind == "regression":
            for name in ("lags", "season", "step", "aggregate", "known_ahead"):
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise ValueError(f"{name} is for a series: leave it out of a regression stream")
        if self.aggregate and self.step == "auto":
            raise ValueError("aggregate needs a step, such as 5min: the samples of each make one reading")
        return self


def _by_model(model: str, params: dict[str, Any]) -> dict[tuple[str, str], Any]:
    models = params if model == AUTO else {model: params}
    return {(member, name): value for member, own in models.items() for name, value in own.items()}


def _within(filled: dict[str, Any], saved: dict[str, Any]) -> dict[str, Any]:
    """`filled`, less what `saved` does not name."""
    return {
        name: _within(own, saved[name]) if isinstance(own, dict) and isinstance(saved[name], dict) else own
        for name, own in filled.items()
        if name in saved
    }


@functools.cache
def _params_schema(model: str) -> type[BaseModel]:
    """A model's parameters are typed and range-checked once, in its constructor."""
    fields: dict[str, Any]
    if model == AUTO:
        fields = {name: (_params_schema(name), _params_schema(name)()) for name in FUZZY_MEMBERS}
    else:
        constructor = inspect.unwrap(MODELS[model].__init__)
        types = get_type_hints(constructor, include_extras=True)
        parameters = inspect.signature(constructor).parameters
        fields = {
            name: (types[name], parameters[name].default)
            for name in parameters
            if name not in ("self", "scale")
        }
    return create_model(model, __config__=_STRICT, **fields)
