"""InfluxDB's line protocol: `measurement,tag=text field=1.5,other=2i 1700000000000000000`.

The reference is https://docs.influxdata.com/influxdb/v2/reference/syntax/line-protocol/.
"""

import re
from fractions import Fraction

from fuzzycast_service.ingest import telegraf
from fuzzycast_service.ingest.errors import BadSample, Reason, TooLarge, Unreadable
from fuzzycast_service.ingest.series import Series, SeriesCache, decode, decode_labels, labelled_series
from fuzzycast_service.ingest.values import checked_time, checked_value, says_missing
from fuzzycast_service.ingest.write import MAX_SAMPLES, Refusal, Write
from fuzzycast_service.store import Reading

MAX_LINE_BYTES = 256 * 1024

_NANOSECOND, _MICROSECOND = Fraction(1, 10**9), Fraction(1, 10**6)
_SECONDS_PER_TICK = {
    **dict.fromkeys(("", "n", "ns"), _NANOSECOND),
    **dict.fromkeys(("u", "us"), _MICROSECOND),
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "m": Fraction(60),
    "h": Fraction(3600),
}
_BOOLEANS = frozenset(b"t T true True TRUE f F false False FALSE".split())
_FORM = "measurement,tag=text field=1.5 time, with a backslash before a space, comma or = in a name"


def _text_until(stops: bytes) -> bytes:
    """A backslash escapes a space, a comma or an =, and is otherwise itself. Atomic, so time is linear."""
    return rb"(?>(?:[^\\\n%b]+|\\[ ,=]?)+)" % stops


_KEY = _text_until(b" ,=")
_QUOTED = rb'"(?>(?:[^"\\]+|\\.)*)"'  # it may hold newlines
_ANY_FIELD = rb'%b=(?:%b|(?>[^\s,"]+))' % (_KEY, _QUOTED)
_NUMBER = rb"(?>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_LINE = re.compile(
    rb"[ \t]*+(?!#)(%b) +((?>%b(?:,%b)*))(?: +(-?\d{1,19}))?[ \t\r]*\n"
    % (_text_until(b" "), _ANY_FIELD, _ANY_FIELD),
    re.DOTALL,
)
_FIELD = re.compile(rb"(%b)=(?:(%b)[iu]?|(%b|[^,]+))(?:,|\Z)" % (_KEY, _NUMBER, _QUOTED), re.DOTALL)
_COMMA, _EQUALS, _ESCAPE = (re.compile(pattern) for pattern in (rb"(?<!\\),", rb"(?<!\\)=", rb"\\(?=[ ,=])"))


def parse(body: bytes, precision: str, now: float) -> Write:
    """A line without a time is from `now`. Raises Unreadable or TooLarge."""
    if precision not in _SECONDS_PER_TICK:
        raise Unreadable("has times of an unknown `precision`: use ns, us, ms, s, m or h")
    if body.count(b"\n") > MAX_SAMPLES:
        raise TooLarge(MAX_SAMPLES, "lines")
    seconds, per_ticks = _SECONDS_PER_TICK[precision].as_integer_ratio()
    write, body = Write(), body.removeprefix(b"\xef\xbb\xbf") + b"\n"
    start, number = 0, 1
    while start < len(body):
        line = _LINE.match(body, start, start + MAX_LINE_BYTES)
        end = line.end() if line else body.index(b"\n", start) + 1
        try:
            if line:
                head, fields, ticks = line.groups()
                _add_line(
                    write, head, fields, checked_time(int(ticks) * seconds / per_ticks) if ticks else now
                )
            else:
                _check_blank(body[start:end])
        except BadSample as error:
            write.refuse(Refusal(error.reason, f"line {number}: {error}"))
        start, number = end, number + body.count(b"\n", start, end)
    write.sort_by_time()
    return write


def _check_blank(line: bytes) -> None:
    if line.strip()[:1] in (b"", b"#"):
        return
    if len(line) > MAX_LINE_BYTES:
        raise BadSample(Reason.SYNTAX, f"is over {MAX_LINE_BYTES:,} bytes")
    raise BadSample(Reason.SYNTAX, f"is not line protocol: write {_FORM}")


def _add_line(write: Write, head: bytes, fields: bytes, time: float) -> None:
    """All of a line's numbers or none, as in InfluxDB."""
    found, samples = _FIELD.findall(fields), []
    try:
        for key, number, other in found:
            if number:
                samples.append((_SERIES[head, key], checked_value(float(number))))
            elif _is_missing(key, other):
                samples.append((_SERIES[head, key], None))
    except BadSample:
        write.count(len(found))
        raise
    write.count(len(found) - len(samples))
    for series, value in samples:
        write.add(series, Reading(value, time))


def _is_missing(key: bytes, given: bytes) -> bool:
    """Text and booleans make no stream. In a field of text, "unknown" or "none" is only one more word."""
    text = given.decode(errors="replace")
    if text.startswith('"'):
        return text == '"unavailable"' or (key == b"value" and says_missing(text[1:-1]))
    if given in _BOOLEANS:
        return False
    if not says_missing(text):
        raise BadSample(Reason.VALUE, "a field is not a number, a boolean or text in double quotes")
    return True


def _resolve(key: tuple[bytes, ...]) -> Series:
    head, raw_field = key
    raw_measurement, *tags = _COMMA.split(head)
    measurement, field = decode(_unescape(raw_measurement)), decode(_unescape(raw_field))
    if not measurement:
        raise BadSample(Reason.SYNTAX, f"has no measurement: write {_FORM}")
    labels = decode_labels(map(_split_tag, tags))
    counter = telegraf.is_counter(measurement, field)
    return labelled_series(f"{measurement}_{field}", labels, counter=counter, field=field)


def _split_tag(tag: bytes) -> tuple[bytes, bytes]:
    name, *value = _EQUALS.split(tag, maxsplit=1)
    if not value:
        raise BadSample(Reason.SYNTAX, f"has a tag without =: write {_FORM}")
    return _unescape(name), _unescape(value[0])


def _unescape(text: bytes) -> bytes:
    return _ESCAPE.sub(b"", text)


_SERIES = SeriesCache(_resolve)
