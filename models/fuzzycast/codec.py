"""Saves learned state as checksummed arrays plus JSON, and loads it into a fresh object of the same settings.

An object's state is what its class annotates, so it is listed once. Fields whose name starts with `scratch`
hold nothing between calls, and are left out. A class may define:

- `_prepare_to_save()`: called first, to copy state that lives elsewhere into its fields;
- `_adapt(saved, version)`: called before loading, to change what an earlier release saved into what this one
  expects. `saved` is the object's tree of fields and arrays. A field that is set to `FRESH` is not loaded;
- `_make_room(saved)`: called before loading, with its saved plain fields, if they decide its arrays' shapes;
- `_check_loaded()`: called after loading, to raise ValueError on a counter that points outside its array.
  Kernels do not check bounds, and a restored file may come from anyone.

A NamedTuple is a kernel's argument: its arrays are state, and its numbers are settings.

Objects in a dict are saved by name. One that the saved state lacks stays fresh, and one that the dict lacks
is dropped.
"""

import functools
import hashlib
import json
import struct
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import safetensors
import safetensors.numpy
import zstandard
from pydantic import TypeAdapter
from pydantic_core import from_json

FORMAT_VERSION = 2
MAX_UNPACKED_BYTES = 64 * 2**20  # above the largest state, so that a small file cannot fill memory
FRESH = object()

_MAGIC = b"FZCSTATE"
_HEADER = struct.Struct("<8sH32s")  # magic, version, SHA-256 of the rest
_FIELDS = "fields.json"
_TRIANGLE = "/upper-triangle"
_SMALLEST_PACKED = 16  # rows; a smaller matrix is not worth the look at its symmetry
_SCALARS = frozenset({int, float, bool, str})

_Target = TypeVar("_Target")


class DamagedState(ValueError):
    """The bytes are not state that this release wrote, or are for other settings."""


class NewerFormat(DamagedState):
    """The bytes were written by a later release."""


class Stateful:
    """Marks a class whose annotated attributes are its learned state."""


class Saved(typing.NamedTuple):
    """Verified state: a tree of plain fields, and arrays by their path in that tree."""

    fields: dict[str, Any]
    arrays: dict[str, np.ndarray]
    version: int = FORMAT_VERSION


class _Triangle(typing.NamedTuple):
    """The upper halves of symmetric matrices."""

    numbers: np.ndarray


def dumps(source: Stateful, **extra_fields: Any) -> bytes:
    """The state of `source`. Equal states give equal bytes."""
    arrays: dict[str, np.ndarray] = {}
    fields = _collect(source, "", arrays) | extra_fields
    arrays[_FIELDS] = np.frombuffer(json.dumps(fields, separators=(",", ":")).encode(), np.uint8)
    body = zstandard.compress(safetensors.numpy.save(arrays), 1)
    return _HEADER.pack(_MAGIC, FORMAT_VERSION, hashlib.sha256(body).digest()) + body


def parse(data: bytes) -> Saved:
    """Verify and unpack what `dumps` made."""
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        raise DamagedState("this is not fuzzycast state: its header is missing")
    _, version, checksum = _HEADER.unpack_from(data)
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"the state has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}: upgrade fuzzycast"
        )
    body = data[_HEADER.size :]
    if version < 1 or hashlib.sha256(body).digest() != checksum:
        raise DamagedState("the state is damaged: its checksum does not match")
    try:
        if not 0 <= zstandard.frame_content_size(body) <= MAX_UNPACKED_BYTES:
            raise ValueError(f"it would unpack to more than {MAX_UNPACKED_BYTES} bytes")
        arrays = safetensors.numpy.load(zstandard.decompress(body))
        return Saved(dict(from_json(arrays.pop(_FIELDS).tobytes())), arrays, version)
    except (
        zstandard.ZstdError,
        safetensors.SafetensorError,
        KeyError,
        TypeError,
        ValueError,
        RecursionError,
    ) as error:
        raise DamagedState(f"the state is damaged: {error}") from error


def load(target: _Target, saved: Saved | bytes) -> _Target:
    """Fill `target`, which is new and has the settings of the object that was saved, and return it."""
    fields, arrays, version = parse(saved) if isinstance(saved, bytes) else saved
    try:
        _fill(target, _as_tree(fields, arrays), version)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise DamagedState(f"the state does not fit its settings: {error!r}") from error
    return target


def saved_array(saved: Any, shape: tuple[int, ...]) -> np.ndarray:
    """For `_adapt`: a saved array, which must have `shape`, with a symmetric matrix made whole."""
    array = np.empty(shape, (saved.numbers if isinstance(saved, _Triangle) else saved).dtype)
    _fill_array(array, saved, "an array")
    return array


def array_bytes(source: object) -> int:
    """The memory that the arrays of `source` take, scratch space included."""
    if isinstance(source, np.ndarray):
        return source.nbytes
    if isinstance(source, Stateful):
        source = [getattr(source, name) for name in _annotations(_class_of(source))]
    elif not _is_branch(source):
        return 0
    elif isinstance(source, dict):
        source = source.values()
    return sum(map(array_bytes, typing.cast(list[object], source)))


def require(condition: object, what: str) -> None:
    """For `_check_loaded`."""
    if not condition:
        raise ValueError(f"{what} is out of range")


def _class_of(value: object) -> type:
    return type(value)  # mypy does not take `type[X]` to be hashable


@functools.cache
def _annotations(cls: type) -> dict[str, Any]:
    own = [base for base in reversed(cls.__mro__) if issubclass(base, Stateful | tuple)]
    names = [name for base in own for name in vars(base).get("__annotations__", ())]
    hints = typing.get_type_hints(cls, include_extras=True)
    return {name: hints[name] for name in names if typing.get_origin(hints[name]) is not typing.ClassVar}


@functools.cache
def _validator(cls: type, name: str) -> Callable[[Any], Any]:
    return TypeAdapter(_annotations(cls)[name]).validator.validate_python


@functools.cache
def _saved_names(cls: type) -> list[str]:
    return [name for name in _annotations(cls) if not name.startswith("scratch")]


@functools.cache
def _has_fields(cls: type) -> bool:
    return issubclass(cls, Stateful) or hasattr(cls, "_fields")


def _is_branch(value: Any) -> bool:
    kind: type = type(value)
    if kind is list:
        return bool(value) and _is_branch(value[0])
    if kind is dict:
        return _is_branch(next(iter(value.values()), None))
    return _has_fields(kind)


def _children(node: Any) -> list[tuple[str, Any]]:
    if isinstance(node, list):
        return [(str(index), child) for index, child in enumerate(node)]
    if isinstance(node, dict):
        return list(node.items())
    return [(name, getattr(node, name)) for name in _saved_names(_class_of(node))]


def _collect(node: Any, path: str, arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    if hasattr(node, "_prepare_to_save"):
        node._prepare_to_save()
    fields = {}
    for name, child in _children(node):
        if isinstance(child, np.ndarray):
            if child.dtype.names:
                fields[name] = {column: child[column].tolist() for column in child.dtype.names}
            elif _is_symmetric(child):
                arrays[path + name + _TRIANGLE] = child.take(_upper_triangle(child.shape))
            else:
                arrays[path + name] = child
        elif _is_branch(child):
            fields[name] = _collect(child, f"{path}{name}.", arrays)
        elif isinstance(node, Stateful):
            fields[name] = child
    return fields


def _as_tree(fields: dict[str, Any], arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """A copy of the fields, with each array at the end of its path."""
    tree = _copy_branches(fields)
    for path, array in arrays.items():
        *parents, name = path.removesuffix(_TRIANGLE).split(".")
        branch = functools.reduce(dict.__getitem__, parents, tree)
        branch[name] = _Triangle(array) if path.endswith(_TRIANGLE) else array
    return tree


def _copy_branches(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: _copy_branches(field) if type(field) is dict else field for name, field in fields.items()}


def _fill(node: Any, fields: dict[str, Any], version: int) -> None:
    if hasattr(node, "_adapt"):
        node._adapt(fields, version)
    if hasattr(node, "_make_room"):
        node._make_room(fields)
    kind, is_stateful, by_name = _class_of(node), isinstance(node, Stateful), isinstance(node, dict)
    for name, child in _children(node):
        is_array = type(child) is np.ndarray
        is_branch = not is_array and type(child) not in _SCALARS and _is_branch(child)
        if not (is_array or is_branch or is_stateful):
            continue
        saved = fields.get(name, FRESH) if by_name else fields[name]
        if saved is FRESH:
            continue
        if is_branch:
            _fill(child, saved, version)
        elif not is_array:
            setattr(node, name, _validator(kind, name)(saved))
        elif child.dtype.names:
            _fill_records(child, saved)
        else:
            _fill_array(child, saved, name)
    if hasattr(node, "_check_loaded"):
        node._check_loaded()


def _fill_records(target: np.ndarray, saved: dict[str, Any]) -> None:
    for column in target.dtype.names or ():
        if (values := saved[column]) is not FRESH:
            target[column] = values


def _fill_array(target: np.ndarray, saved: Any, name: str) -> None:
    packed = isinstance(saved, _Triangle)
    source = saved.numbers if packed else saved
    shape = _upper_triangle(target.shape).shape if packed else target.shape
    if (source.shape, source.dtype) != (shape, target.dtype):
        raise ValueError(f"{name} is {source.dtype}{source.shape}, not {target.dtype}{shape}")
    if packed:
        target.put(_upper_triangle(target.shape), source)
        target[...] = target.swapaxes(-1, -2)
        target.put(_upper_triangle(target.shape), source)
    else:
        target[...] = source


def _is_symmetric(array: np.ndarray) -> bool:
    """Whether the last two axes mirror each other bit for bit, so that half of the array tells all."""
    if array.ndim < 2 or not array.shape[-1] == array.shape[-2] >= _SMALLEST_PACKED:
        return False
    bits = array.view(f"u{array.itemsize}")
    return bool((bits == bits.swapaxes(-1, -2)).all())


@functools.lru_cache(maxsize=32)
def _upper_triangle(shape: tuple[int, ...]) -> np.ndarray:
    return np.flatnonzero(np.triu(np.ones(shape, bool)))
