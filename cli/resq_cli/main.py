"""The command group, and how errors become messages and exit statuses."""

import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

import click

from resq_cli import terminal
from resq_core import plugins
from resq_core.errors import InputError, ResqError

_COMMAND_MODULES = (
    "run", "experiments", "cluster", "problems", "solve", "yields", "simulate", "advise", "reports", "pick",
    "catalogue",
)  # fmt: skip


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="resq-reservoir", prog_name="resq")
def resq() -> None:
    """Find how to operate dams and reservoirs.

    Try `resq run four-reservoir`, or `resq init my-dam` to begin with your own.
    """


def _apart_from_plugins(callback: Any) -> Callable[..., object]:
    """Not sooner, as Click prints a command's help itself."""

    def command(*arguments: object, **options: object) -> object:
        if plugins.any_installed():
            terminal.keep_stdout_for_results()
        return callback(*arguments, **options)

    return command


for _name in _COMMAND_MODULES:
    for _command in vars(importlib.import_module(f"resq_cli.commands.{_name}")).values():
        if isinstance(_command, click.Command):
            _command.callback = _apart_from_plugins(_command.callback)
            resq.add_command(_command)


def main() -> None:
    terminal.prepare()
    # Nothing here gains from a library's threads, and starting them takes time from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        resq(prog_name="resq")
    except ResqError as error:
        terminal.say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        terminal.say(f"Error: {error.filename or 'the system refused'}: {error.strerror or error}.")
        sys.exit(1)
    except MemoryError:
        terminal.say("Error: this machine ran out of memory. Use fewer periods, agents or runs.")
        sys.exit(1)
