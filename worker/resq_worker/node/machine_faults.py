"""Whether an error in a task may be its machine's fault, so that another machine should try."""

import errno
import subprocess
from collections.abc import Iterator

_EXHAUSTION = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.EIO}


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def may_be_the_machine(error: BaseException) -> bool:
    local = OSError | MemoryError | ImportError | subprocess.SubprocessError
    return any(isinstance(cause, local) for cause in _causes(error))


def is_exhaustion(error: BaseException) -> bool:
    """The machine has run out of memory, disk or files, and would most likely fail the next task too."""
    return any(
        isinstance(cause, MemoryError) or (isinstance(cause, OSError) and cause.errno in _EXHAUSTION)
        for cause in _causes(error)
    )
