"""The one interface between a model's compiled core and the kernels that drive it.

A core is a NamedTuple of settings and fixed-size arrays. It works in standard units: inputs and target
centred near 0, with a spread near 1.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import lower_builtin, type_callable

from fuzzycast.compiled import Floats, direct

Core = tuple[Any, ...]
Learn = Callable[[Any, Floats, float, float, float], None]
Predict = Callable[[Any, Floats, int], float]

_KERNELS: dict[type, tuple[Learn, Predict]] = {}
_CALLS: dict[type, tuple[Learn, Predict]] = {}


def register(core_type: type, learn: Learn, predict: Predict) -> None:
    """Name the kernels behind `learn` and `predict` for one type of core."""
    _KERNELS[core_type] = (learn, predict)
    _CALLS[core_type] = (direct(learn), direct(predict))


def learn(core: Core, x: Floats, y: float, weight: float, haste: float) -> None:
    """Learn one sample.

    `weight`, in (0, 1], is below 1 for a likely outlier. `haste` is the forgetting boost: 1 or more, above 1
    for a while after a drift, it multiplies how fast the model forgets.
    """
    _CALLS[type(core)][0](core, np.ascontiguousarray(x, np.float64), float(y), float(weight), float(haste))


def predict(core: Core, x: Floats, ahead: int) -> float:
    """Predict from `x`, writing to nothing but scratch space.

    A forecast calls this with `ahead` = 0, 1, 2... so that a recurrent model can run a copy of its memory on.
    """
    return _CALLS[type(core)][1](core, np.ascontiguousarray(x, np.float64), ahead)


def predict_rows(core: Core, rows: Floats) -> Floats:
    """Predict consecutive samples."""
    call = _CALLS[type(core)][1]
    return np.array([call(core, x, ahead) for ahead, x in enumerate(np.ascontiguousarray(rows, np.float64))])


def _bind_when_compiled(function: Callable[..., Any], index: int) -> None:
    """In a kernel, make `function` a direct call to the core's own. As an argument it can't be cached."""

    def resolve(typing_context: Any, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        chosen = numba.typeof(_KERNELS[arguments[0].instance_class][index])
        return chosen, chosen.get_call_type(typing_context, arguments, {})

    def type_call(typing_context: Any) -> Any:
        def typer(*arguments: Any) -> Any:
            return resolve(typing_context, arguments)[1].return_type

        typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        return typer

    def lower_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(*resolve(context.typing_context, signature.args))(builder, values)

    type_callable(function)(type_call)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(lower_call)


_bind_when_compiled(learn, 0)
_bind_when_compiled(predict, 1)
