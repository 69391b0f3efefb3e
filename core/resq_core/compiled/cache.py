"""Where compiled kernels are kept between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import platformdirs

_CORE = Path(__file__).parent.parent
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
    digest = hashlib.sha256(metadata.version("numba").encode() + b"".join(map(_source, packages)))
    root = Path(os.environ.get("RESQ_CACHE") or platformdirs.user_cache_path("resq"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # A read-only home, as on some batch nodes, costs a compilation but must not stop the work.
        return Path(tempfile.mkdtemp(prefix="resq-kernels-"))
    return folder
