"""The decorator for numba kernels, and the array types that they take."""

import contextlib
import functools
import hashlib
import inspect
import logging
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
import numpy.typing as npt
from filelock import FileLock
from numba.core.caching import NullCache, UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher

Floats = npt.NDArray[np.float64]
Ints = npt.NDArray[np.int64]
Records = npt.NDArray[Any]
"""An array with a structured type: named numbers that a kernel can change."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from (fuzzycast[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

logger = logging.getLogger(__name__)


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing, and keep the machine code on disk.

    Without numba's reference counting, passing a tuple of arrays is free and compiling is quicker. The price
    is that a kernel can neither make nor return an array, so its caller lends it scratch space. `fastmath`
    stays off, because replaying a log must give the same bits.
    """
    return cast(_Function, _dispatcher(function))


def direct(compiled: _Function) -> _Function:
    """Call a kernel without numba's look at every argument's type, which takes longer than most kernels do.

    The type of the first argument must settle the others', and each array must be C-contiguous: they are not
    checked again.
    """
    entries: dict[type, Callable[..., Any]] = {}

    @functools.wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        if (entry := entries.get(type(arguments[0]))) is None:
            entry = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
            entries[type(arguments[0])] = entry
        return entry(*arguments)

    return cast(_Function, call)


def is_cold(compiled: Any) -> bool:
    """Whether a kernel has a disk cache, and nothing in it yet."""
    folder = inspect.unwrap(compiled, stop=lambda f: isinstance(f, _Kernel)).stats.cache_path
    return folder is not None and not any(Path(folder).glob(f"*.{compiled.__name__}-*.nbi"))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile once more for each constant that a kernel is called with.
        return super().get_call_template([numba.types.unliteral(arg) for arg in args], kws)

    def compile(self, sig: Any) -> Any:
        folder = self.stats.cache_path
        if folder is None or (isinstance(sig, tuple) and sig in self.overloads):
            return super().compile(sig)
        try:
            # Two processes that write one cache index can cross its entries. A lock shares out the work.
            with global_compiler_lock, FileLock(Path(folder, f"{self.__name__}.lock")):
                return super().compile(sig)
        except NumbaError:
            raise
        except Exception as error:
            # A full disk or a torn file costs the cache, and must not look like a failure of the model.
            logger.warning("compiling %s without the cache in %s: %r", self.__name__, folder, error)
            self._cache = NullCache()
            return super().compile(sig)


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """numba notices edits to a kernel's own file only, so the folder's name covers the files it imports."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._folder = str(cast(Path, _cache_root()) / _source_digest(function.__module__))

    def get_cache_path(self) -> str:
        return self._folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        locator = cls(function, file)
        with contextlib.suppress(OSError):  # `_Kernel.compile` reports it
            Path(locator.get_cache_path()).mkdir(exist_ok=True)
        return locator


def _dispatcher(function: Callable[..., Any]) -> _Kernel:
    options = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = _Kernel(function, targetoptions=options)
    if _cache_root():
        users_locators = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = users_locators
    return dispatcher


@functools.cache
def _cache_root() -> Path | None:
    """The first folder that can be written to. With none, every process compiles for itself."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises)
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", user_cache):
        if not folder:
            continue
        root = Path(folder, "fuzzycast-kernels")
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@functools.cache
def _source_digest(module: str) -> str:
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources:
            sources[name], imported = _read_module(name)
            pending += imported
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:16]


@functools.cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    """A module's source, and the names of what it imports from this package. Empty for other names."""
    path = _source_file(name)
    source = path.read_bytes() if path else b""
    imported = []
    for parent, names in _IMPORT.findall(source):
        for child in re.findall(r"(\w+)(?: as \w+)?", names.decode()):
            module = f"{parent.decode()}.{child}"
            imported.append(module if _source_file(module) else parent.decode())
    return source, imported


@functools.cache
def _source_file(module: str) -> Path | None:
    stem = _PACKAGE.parent.joinpath(*module.split("."))
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)
