"""Prometheus remote write 1.0, once unpacked: https://prometheus.io/docs/specs/prw/remote_write_spec/."""

from typing import Any

from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import DecodeError

from fuzzycast.limits import MAX_LABEL_VALUE, MAX_LABELS
from fuzzycast_service.configuration import METRIC_LABEL
from fuzzycast_service.ingest.errors import BadSample, Reason, TooLarge, Unreadable
from fuzzycast_service.ingest.series import Series, SeriesCache, decode_labels, labelled_series
from fuzzycast_service.ingest.values import checked_time, checked_value
from fuzzycast_service.ingest.write import MAX_SAMPLES, Refusal, Write
from fuzzycast_service.store import Reading

# The fields that are read, as (name, number, type). An inner message that is typed as bytes is decoded by
# itself: a bad one then costs no other, and a series' labels are looked up without being decoded at all.
_MESSAGES = {
    "WriteRequest": [("timeseries", 1, "repeated bytes"), ("metadata", 3, "repeated Metadata")],
    "TimeSeries": [
        ("labels", 1, "repeated bytes"),
        ("samples", 2, "repeated Sample"),
        ("histograms", 4, "repeated bytes"),
    ],
    "Label": [("name", 1, "bytes"), ("value", 2, "bytes")],
    "Sample": [("value", 1, "double"), ("timestamp", 2, "int64")],
    "Metadata": [("type", 1, "int32"), ("family", 2, "bytes")],
}
_COUNTER, _HISTOGRAM, _SUMMARY = 1, 3, 5
_COUNTER_SUFFIXES = {_COUNTER: ("",), _HISTOGRAM: ("_sum", "_count"), _SUMMARY: ("_sum", "_count")}


def _message_classes() -> dict[str, Any]:
    """Built here, since generated code would tie the project to one version of protobuf."""
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="remote_write.proto", syntax="proto3")
    for message, fields in _MESSAGES.items():
        described = file.message_type.add(name=message)
        for name, number, declared in fields:
            kind = declared.removeprefix("repeated ")
            field = described.field.add(name=name, number=number)
            field.label = kinds.LABEL_OPTIONAL if kind == declared else kinds.LABEL_REPEATED
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, kind
            else:
                field.type = kinds.Type.Value(f"TYPE_{kind.upper()}")
    return message_factory.GetMessages([file], DescriptorPool())


_CLASSES = _message_classes()


def parse(body: bytes) -> Write:
    """Raises Unreadable or TooLarge."""
    try:
        request = _CLASSES["WriteRequest"].FromString(body)
    except DecodeError:
        raise Unreadable("is not a WriteRequest of Prometheus remote write 1.0") from None
    if len(request.timeseries) + len(request.metadata) > MAX_SAMPLES:
        raise TooLarge(MAX_SAMPLES, "samples")
    write = Write()
    for index, encoded in enumerate(request.timeseries):
        try:
            _add_series(write, index, _CLASSES["TimeSeries"].FromString(encoded))
        except DecodeError:
            write.refuse(Refusal(Reason.SYNTAX, f"series {index}: is not valid protobuf"))
    write.counter_metrics = {
        metadata.family.decode(errors="replace") + suffix
        for metadata in request.metadata
        for suffix in _COUNTER_SUFFIXES.get(metadata.type, ())
        if 0 < len(metadata.family) <= MAX_LABEL_VALUE
    }
    write.sort_by_time()
    return write


def _add_series(write: Write, index: int, message: Any) -> None:
    samples = message.samples
    try:
        series = _SERIES[tuple(message.labels[: MAX_LABELS + 1])]  # one more is enough to refuse it
    except BadSample as error:
        write.refuse(Refusal(error.reason, f"series {index}: {error}"), max(1, len(samples)))
        return
    if histograms := len(message.histograms):
        write.refuse(Refusal(Reason.VALUE, "a native histogram is not one number", series.stream), histograms)
    for sample in samples:
        try:
            write.add(series, Reading(checked_value(sample.value), checked_time(sample.timestamp / 1000)))
        except BadSample as error:
            write.count(1)
            write.refuse(Refusal(error.reason, str(error), series.stream))


def _resolve(encoded_labels: tuple[bytes, ...]) -> Series:
    messages = map(_CLASSES["Label"].FromString, encoded_labels)
    labels = decode_labels((label.name, label.value) for label in messages)
    if (metric := labels.pop(METRIC_LABEL, None)) is None:
        raise BadSample(Reason.LABELS, f"has no {METRIC_LABEL} label")
    counter = metric.endswith("_total") or (metric.endswith("_bucket") and "le" in labels)
    return labelled_series(metric, labels, counter=counter)


_SERIES = SeriesCache(_resolve)
