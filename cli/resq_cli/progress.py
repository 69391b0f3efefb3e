"""The live progress line. It is silent when stderr is not a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from resq_worker.status import Status


@contextlib.contextmanager
def progress_line(total: int) -> Iterator[Callable[[float, int], None]]:
    """Yields a function of the share of the work that is done, and the runs that are."""
    if not sys.stderr.isatty():
        yield lambda share, done: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn(f"{{task.fields[done]:,}} of {total:,} runs"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    display = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = display.add_task("", total=1.0, done=0)
    try:
        display.start()
        yield lambda share, done: display.update(task, completed=share, done=done)
    finally:
        # The terminal may have closed, and there are still runs to save.
        with contextlib.suppress(OSError):
            display.stop()


def status_watcher(update: Callable[[float, int], None]) -> Callable[[Status], None]:
    return lambda status: update(status["progress"], status["runs"]["done"])
