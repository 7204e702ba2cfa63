"""Units after a number, as in `40.2 °C`, and how those that differ by a prefix compare."""

import re
from functools import lru_cache

_SUFFIXED = re.compile(r"(.*\d\.?) ?((?:[^\W\d_]|[°℃℉‰/])(?:[^\W\d_]|[°/·²³.]|[23]\b| (?=\D)){0,19})")
_PREFIXES = {"": 1.0, "n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2, "k": 1e3}
_PREFIXES |= {"K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_PREFIXES |= {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTP", 1)}
_PREFIXED = ["W", "Wh", "VA", "var", "V", "A", "Ah", "J", "Hz", "Pa", "bar", "Ω", "g", "m", "l", "L", "s"]
_PREFIXED += ["B", "b", "bit", "bps", "Bps"]
_SECONDS_IN = {"sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS_IN |= {"d": 86_400, "day": 86_400, "week": 604_800}
_MULTIPLES = {
    "": 1.0,
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "Mil": 1e6,
    "mn": 1e6,
    "Bil": 1e9,
    "bn": 1e9,
    "Tri": 1e12,
}
_SCALES = (
    {prefix + unit: (unit, size) for unit in _PREFIXED for prefix, size in _PREFIXES.items()}
    | {name + plural: ("s", float(size)) for name, size in _SECONDS_IN.items() for plural in ("", "s")}
    | {name: ("", size) for name, size in _MULTIPLES.items()}
)
_OTHERS = re.compile(r"ppm|ppb|rpm|dBm?|lx|lux|psi|mph|kph|kn|ft|lbs?|pcs|EUR|USD|GBP|CHF|[CF]|.*[°℃℉‰/²³].*")


def split_unit(text: str) -> tuple[str, str]:
    """The text up to its last digit, and the words after that, if they could be a unit."""
    found = None if text[-1:] in "01456789" else _SUFFIXED.fullmatch(" ".join(text.split()))
    return (found[1], found[2]) if found else (text, "")


def is_known(unit: str) -> bool:
    return unit in _SCALES or _OTHERS.fullmatch(unit) is not None


@lru_cache(maxsize=256)
def scale_of(unit: str) -> tuple[str, float]:
    """The unit without its prefix, and how many of that it is: `kW` gives W and 1000."""
    top, slash, bottom = unit.partition("/")
    base, size = _SCALES.get(top, (top, 1.0))
    return base + slash + bottom, size
