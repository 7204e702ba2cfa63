"""How kernels call the many small functions that Python has no need to call."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def subroutine(function: _Function) -> _Function:
    """Like `kernel`, for a function that is compiled only into the kernels that call it.

    It gets no entry point and no machine code of its own, which take longer to make than most bodies do.
    Called from Python, it runs as Python.
    """
    options = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _LinkOnly}
    return cast(_Function, register_jitable(**options)(function))


class _LinkOnly(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "subroutine")


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """numba would optimise and assemble a function again for each caller above it. Here only kernels do."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # it keeps the code for the callers
        # All that numba itself needs in memory is the variable for each function's environment.
        stub = self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            if "NumbaEnv" in variable.name:
                ir.GlobalVariable(stub, cgutils.voidptr_t, variable.name).linkage = "common"
        for variable in stub.global_values:
            variable.initializer = cgutils.voidptr_t(None)
        self._final_module = binding.parse_assembly(str(stub))
        super()._finalize_final_module()


def switch(subroutines: Iterable[Callable[..., Any]]) -> Callable[[int, tuple[Any, ...]], Any]:
    """Make `call(index, arguments)` for use in kernels. All of `subroutines` must have one signature.

    It compiles to a jump table. Passing a function as a value would do the same, but numba cannot cache that.
    """
    table = list(subroutines)

    def call(typing: Any, index: Any, arguments: Any) -> tuple[Any, Callable[..., Any]]:
        functions = [typing.resolve_value_type(function) for function in table]
        signatures = [function.get_call_type(typing, tuple(arguments), {}) for function in functions]

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            unpacked = cgutils.unpack_tuple(builder, values[1])
            result = cgutils.alloca_once(builder, context.get_value_type(signatures[0].return_type))
            done = builder.append_basic_block()
            jump = builder.switch(values[0], done)
            for case, (function, signature) in enumerate(zip(functions, signatures, strict=True)):
                block = builder.append_basic_block()
                jump.add_case(values[0].type(case), block)
                builder.position_at_end(block)
                builder.store(context.get_function(function, signature)(builder, unpacked), result)
                builder.branch(done)
            builder.position_at_end(done)
            return builder.load(result)

        return signatures[0].return_type(index, arguments), generate

    return cast(Callable[[int, tuple[Any, ...]], Any], intrinsic(call))
