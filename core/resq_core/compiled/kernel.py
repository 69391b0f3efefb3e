"""The one way that resq compiles a function."""

import contextlib
import functools
import gc
import hashlib
import io
import logging
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import caching, cgutils, event
from numba.extending import intrinsic, overload

from resq_core.compiled.cache import cache_folder
from resq_core.compiled.linking import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("resq")

# No fastmath: results must repeat on any processor. Without numba's runtime (_nrt) a kernel cannot
# allocate, and passing arrays to a helper costs no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
_LONGER_THAN_LOADING = 2.0


@functools.cache
def _warn_of_unsaved_kernels(reason: str | None) -> None:
    cure = "Free some space, or set RESQ_CACHE to another folder."
    log.warning("Compiled kernels cannot be saved (%s), so each process compiles its own. %s", reason, cure)


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in its digest. A damaged one counts as absent, as its code could crash or compute wrongly."""

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _is_whole(self, path: str) -> bool:
        content = Path(path).read_bytes() if Path(path).is_file() else b""
        return hashlib.sha256(content[:-32]).digest() == content[-32:]

    def _load_index(self) -> Any:
        return super()._load_index() if self._is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if self._is_whole(self._data_path(name)) else None


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(
            self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk must not stop the work: the kernel is in memory by now."""
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_of_unsaved_kernels(error.strerror)


def kernel(function: Function) -> Function:
    """Compile a function that Python or the driver calls, and cache it on disk."""
    # numba reads the folder while decorating; the user's own numba code keeps its setting.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(function))
    try:
        dispatcher = numba.njit(**_OPTIONS)(function)
        dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = users_folder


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
        with event.install_listener("numba:compile", _Announcer()):
            yield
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
