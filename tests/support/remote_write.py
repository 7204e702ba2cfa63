"""Prometheus's wire format, written by hand so that it shares nothing with the parser."""

import struct

STALE = struct.unpack("<d", struct.pack("<Q", 0x7FF0000000000002))[0]
TYPES = {"counter": 1, "gauge": 2, "histogram": 3, "summary": 5}


def varint(number):
    number %= 2**64
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + varint(number >> 7)


def field(number, content):
    content = content.encode() if isinstance(content, str) else content
    return varint(number << 3 | 2) + varint(len(content)) + content


def series(metric, labels, *samples):
    """`labels` are a dict or pairs, and a sample is (value, milliseconds). A zero is left out."""
    pairs = [("__name__", metric)] * bool(metric) + list(
        labels.items() if isinstance(labels, dict) else labels
    )
    encoded = [field(1, field(1, name) + field(2, value)) for name, value in pairs]
    for value, time in samples:
        encoded.append(field(2, (b"\x09" + struct.pack("<d", value)) * (value != 0) + b"\x10" + varint(time)))
    return field(1, b"".join(encoded))


def metadata(family, kind):
    return field(3, b"\x08" + varint(TYPES[kind]) + field(2, family) + field(4, "Its help"))
