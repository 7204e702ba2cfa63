"""Which streams an entry of the file is for."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

from pydantic import BaseModel, ConfigDict, field_validator

METRIC_LABEL = "__name__"
"""Holds a series' metric, as in Prometheus."""

_NAME_GLOB = re.compile(r"[A-Za-z0-9._:*?!\[\]-]+")


class Table(BaseModel):
    """A table of the file. A misspelt key is a mistake, and so is a number in quotes."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


class Selector(Table):
    match: str = "*"
    """A glob on the stream's name, or on its metric."""
    labels: dict[str, str] = {}
    """A glob for each label. One that the stream lacks is empty."""

    def matches(self, name: str, labels: Mapping[str, str]) -> bool:
        named = fnmatchcase(name, self.match) or fnmatchcase(labels.get(METRIC_LABEL, name), self.match)
        return named and all(fnmatchcase(labels.get(label, ""), glob) for label, glob in self.labels.items())

    @field_validator("match")
    @classmethod
    def _check_glob(cls, glob: str) -> str:
        if not _NAME_GLOB.fullmatch(glob):
            raise ValueError(
                "can match no stream, as names have only letters, digits and ._:- in them: "
                'write a glob such as "node_*", and put labels under `labels`'
            )
        return glob
