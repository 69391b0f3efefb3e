"""The one way that resq compiles a function."""

import contextlib
import functools
import gc
import logging
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import cgutils, event
from numba.extending import intrinsic, overload

from resq_core.compiled.cache import KernelCache, cache_folder
from resq_core.compiled.linking import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("resq")

# No fastmath: results must repeat on any processor. Without numba's runtime (_nrt) a kernel cannot
# allocate, and passing arrays to a helper costs no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
_LONGER_THAN_LOADING = 2.0


def kernel(function: Function) -> Function:
    """Compile a function that Python or the driver calls, and cache it on disk."""
    dispatcher = numba.njit(**_OPTIONS, pipeline_class=KernelCompiler)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a helper that is too large or too rarely called to be worth inlining."""
    return cast(Function, numba.njit(**_HELPER_OPTIONS)(function))


def chosen_by_type(stub: Callable[..., Any], helpers: Mapping[type, Callable[..., Any]]) -> None:
    """In kernels, `stub` stands for the helper that is listed under its first argument's class, a NamedTuple.

    The choice is made when compiling, so a kernel that calls it is compiled, and cached, once for each class.
    """

    def calling(chosen: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: chosen(*arguments)

    options = _HELPER_OPTIONS | {"forceinline": True}
    overload(stub, jit_options=options)(lambda *arguments: calling(helpers[arguments[0].instance_class]))


@functools.cache
def _announce() -> None:
    log.info("Compiling kernels; this happens once on each machine.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


def _lock(function: Callable[..., int]) -> filelock.BaseFileLock:
    return filelock.FileLock(cache_folder(function) / f"{function.__module__}.{function.__name__}.lock")


def _is_taken(function: Callable[..., int]) -> bool:
    try:
        with _lock(function).acquire(timeout=0):
            return False
    except filelock.Timeout:
        return True


@contextlib.contextmanager
def _compiling(function: Callable[..., int]) -> Iterator[None]:
    """Of the processes that need a kernel at once, one compiles it and the rest then read the cache."""
    lock = _lock(function)
    try:
        lock.acquire(timeout=_LONGER_THAN_LOADING, poll_interval=0.01)
    except filelock.Timeout:
        _announce()
        lock.acquire()
    # Compiling makes millions of objects that last, and looking them over again and again takes seconds.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        started = time.monotonic()
        with event.install_listener("numba:compile", _Announcer()):
            yield
        if (seconds := time.monotonic() - started) > _LONGER_THAN_LOADING:
            log.info("  %s took %.0f s", function.__name__, seconds)
    finally:
        lock.release()
        if was_collecting:
            gc.enable()


class Step:
    """A kernel, loaded or compiled for the types of some example arguments."""

    def __init__(self, function: Callable[..., int], *examples: object) -> None:
        dispatcher: Any = function
        signature = tuple(numba.typeof(example) for example in examples)
        if signature not in dispatcher.overloads:
            with _compiling(dispatcher.py_func):
                dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature]
        if numba.types.unliteral(compiled.signature.return_type) != numba.int64:
            raise TypeError(f"{function.__name__} must return an int to be called by address")
        # Calling the entry point spares numba finding the arguments' types again, which is slow for tuples.
        self._entry_point = compiled.entry_point
        self.address: int = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)

    def __call__(self, *arguments: object) -> int:
        result: int = self._entry_point(*arguments)
        return result


_steps: dict[object, Step] = {}


def step_for(function: Callable[..., int], *examples: object, kind: object = None) -> Step:
    """Finding the arguments' types takes longer than a short run, so it is done once for each class of arguments.

    `kind` tells apart arguments that are of one class but hold different types.
    """
    key = (function, kind, *map(type, examples))
    if key not in _steps:
        _steps[key] = Step(function, *examples)
    return _steps[key]


def steps_for(*calls: tuple[Any, ...]) -> list[Step]:
    """For each (kernel, *examples). Any that another process is compiling is left for last, so they share the work."""
    for function, *examples in calls:
        if not function.overloads and not _is_taken(function.py_func):
            step_for(function, *examples)
    return [step_for(*call) for call in calls]


def invoke(step: Any, arguments: tuple[Any, ...]) -> int:
    """Call a step: in Python any callable, and in a kernel the `address` of a Step built for these types.

    So one driver, compiled once, runs every algorithm, and the same source runs plug-ins uncompiled.
    """
    result: int = step(*arguments)
    return result


def _call_at(typing: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = tuple(signature.args[1]), context.call_conv
        function = builder.inttoptr(values[0], convention.get_function_type(numba.int64, kinds).as_pointer())
        unpacked = cgutils.unpack_tuple(builder, values[1])
        return convention.call_function(builder, function, numba.int64, kinds, unpacked)[1]

    return numba.int64(numba.int64, arguments), emit


_call_address = intrinsic(_call_at)
overload(invoke, jit_options=_OPTIONS)(lambda step, arguments: lambda step, arguments: _call_address(step, arguments))
