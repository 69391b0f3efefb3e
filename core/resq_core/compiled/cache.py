"""Where compiled kernels are kept between runs: in the user's cache, and in the wheel, which has them all."""

import functools
import hashlib
import inspect
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.runtime import nrt

log = logging.getLogger("resq")

_CORE = Path(__file__).parent.parent
# The build of a wheel fills it.
SHIPPED = _CORE / "compiled" / "shipped"
_KERNEL_PACKAGES = ("compiled", "simulation", "measures", "schedules", "rules", "optimisers")


@functools.cache
def _source(package: str) -> bytes:
    return b"".join(path.read_bytes() for path in sorted((_CORE / package).rglob("*.py")))


def cache_folder(function: Callable[..., object]) -> Path:
    """Named after the sources that a kernel is made from, as numba misses edits to a callee in another file.

    Those are its own package and the ones that it imports. A driver, which is compiled for any model, has them all.
    """
    packages = function.__module__.split(".")[1:2]
    if "invoke" in function.__globals__ or not set(packages) & set(_KERNEL_PACKAGES):
        return _folder_for(tuple(dict.fromkeys([*_KERNEL_PACKAGES, *packages])))
    for package in packages:
        imported = [other for other in _KERNEL_PACKAGES if f"from resq_core.{other}".encode() in _source(package)]
        packages += [other for other in imported if other not in packages]
    return _folder_for(tuple(packages))


@functools.cache
def _folder_for(packages: tuple[str, ...]) -> Path:
    tools = f"{numba.__version__} {llvmlite.__version__} {sys.implementation.cache_tag}"
    digest = hashlib.sha256(tools.encode() + b"".join(map(_source, packages)))
    root = Path(os.environ.get("RESQ_CACHE") or platformdirs.user_cache_path("resq"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # A read-only home, as on some batch nodes, costs a compilation but must not stop the work.
        return Path(tempfile.mkdtemp(prefix="resq-kernels-"))
    return folder


def _spelt(kind: Any) -> str:
    """numba's own names leave out the module of a NamedTuple."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        module = kind.instance_class.__module__
        # A family of rules from outside resq brings its own code into the kernel.
        home = module if module.startswith("resq_core.") else inspect.getsource(sys.modules[module])
        return f"{home}.{kind.instance_class.__name__}({' '.join(map(_spelt, kind))})"
    return str(kind)


def _abilities(processor: tuple[str, str, str]) -> set[str]:
    system, name, features = processor
    listed = re.findall(r"\+[^,]+", features)
    # Only for x86 does LLVM list all that a processor's name implies.
    return {system, *listed} if listed and system.startswith("x86") else {system, name, *listed}


def _unsealed(path: Path) -> bytes | None:
    """Each file ends in its digest. A damaged one counts as absent, as its code could crash or compute wrongly."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content[:-32] if hashlib.sha256(content[:-32]).digest() == content[-32:] else None


@functools.cache
def _warn_of_unsaved_kernels(reason: str | None) -> None:
    cure = "Free some space, or set RESQ_CACHE to another folder."
    log.warning("Compiled kernels cannot be saved (%s), so each process compiles its own. %s", reason, cure)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature and processor. Its first line lists what a processor needs, to run its code."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def _stem(self, signature: Any) -> str:
        name = f"{self._function.__module__}.{self._function.__name__}"
        return f"{name}-{hashlib.sha256(' '.join(map(_spelt, signature)).encode()).hexdigest()[:16]}"

    def _own_file(self, signature: Any, abilities: set[str]) -> Path:
        processor = hashlib.sha256(" ".join(sorted(abilities)).encode()).hexdigest()[:8]
        return cache_folder(self._function) / f"{self._stem(signature)}-{processor}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        abilities = _abilities(context.codegen().magic_tuple())
        own = self._own_file(signature, abilities)
        for path in [own, *(SHIPPED / own.parent.name).glob(f"{self._stem(signature)}-*.kernel")]:
            needs, _, code = (_unsealed(path) or b"").partition(b"\n")
            if code and set(needs.decode().split()) <= abilities:
                nrt.rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *serialize.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        assert not compiled.library.has_dynamic_globals, "an address in this process would mean nothing to another"
        abilities = _abilities(compiled.codegen.magic_tuple())
        path = self._own_file(signature, abilities)
        content = " ".join(sorted(abilities)).encode() + b"\n" + serialize.dumps(compiled._reduce())
        unfinished = path.with_suffix(f".{os.getpid()}")
        try:
            unfinished.write_bytes(content + hashlib.sha256(content).digest())
            unfinished.replace(path)
        except OSError as error:
            # A full disk must not stop the work: the kernel is in memory by now.
            _warn_of_unsaved_kernels(error.strerror)
            unfinished.unlink(missing_ok=True)
