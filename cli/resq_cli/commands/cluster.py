"""Commands that start and stop processes: up, down, worker and flower."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError, ResqError
from resq_core.rounding import counted

if TYPE_CHECKING:
    from resq_worker.client import Client

_WORKER_START_SECONDS = 90


def _answers(port: int) -> bool:
    import socket

    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


@click.command()
@click.option(
    "--workers", type=click.IntRange(0, 1024), help="Task slots; 0 for a server alone. Default: the usable cores."
)
@click.option("--flower", "with_flower", is_flag=True, help="Also start Flower, read-only, on 127.0.0.1.")
@click.option("--flower-port", type=shared.PORT, default=5555, show_default=True)
@shared.as_json
def up(workers: int | None, with_flower: bool, flower_port: int, as_json: bool) -> None:
    """Start a cluster on this machine, in the background.

    Its data is kept under RESQ_HOME, and unfinished experiments carry on where they were.
    """
    from resq_worker.broker import Broker
    from resq_worker.client import Client
    from resq_worker.cores import usable_cores
    from resq_worker.local import home
    from resq_worker.local.cluster import LocalCluster
    from resq_worker.monitor import check_address

    folder = home.cluster_folder()
    if about := home.running_cluster():
        terminal.say("The cluster is already up. To change it, run `resq down` first.")
    else:
        if with_flower:
            check_address("127.0.0.1", flower_port)
        slots = usable_cores() if workers is None else workers
        cluster = LocalCluster(folder, slots, attached=False, flower_port=flower_port if with_flower else None)
        with contextlib.ExitStack() as unless_ready:
            unless_ready.callback(cluster.stop)
            client, deadline = Client(cluster.broker()), time.monotonic() + _WORKER_START_SECONDS
            while (slots and not client.workers()) or (with_flower and not _answers(flower_port)):
                cluster.check(timed_out=time.monotonic() > deadline)
                time.sleep(0.05)
            unless_ready.pop_all()
        about = home.running_cluster()
    if about is None:
        raise ResqError(f"the cluster stopped at once. See {folder / home.LOG}.")
    address, flower_url = (
        Broker("unix", about["socket"]).secret_url,
        about["flower_port"] and f"http://127.0.0.1:{about['flower_port']}",
    )
    if as_json:
        terminal.show_json({"broker": address, "slots": about["slots"], "flower": flower_url, "folder": str(folder)})
    flower_line = f"\nFlower: {flower_url}" if flower_url else ""
    terminal.say(f"Up, with {counted(about['slots'], 'slot')}, at {address}{flower_line}")
    if os.environ.get("RESQ_BROKER"):
        terminal.say("Warning: RESQ_BROKER is set, so other commands will use that cluster and not this one.")


@click.command()
def down() -> None:
    """Stop the cluster that `resq up` started. Its data stays."""
    from resq_worker.local.cluster import stop_cluster
    from resq_worker.local.home import cluster_folder

    was_up = stop_cluster(cluster_folder())
    terminal.say("Stopped. `resq up` carries on where it was." if was_up else "No cluster is up.")


def _await_server(client: Client, stop: threading.Event) -> None:
    """A worker may well start before its server does. A wrong password, or a lack of rights, will not pass."""
    from resq_worker.store.connection import OutageError

    client.set_patience(0)
    said = None
    while not stop.is_set():
        try:
            client.check_rights()
            return
        except OutageError as error:
            if str(error) != said:
                said = str(error)
                terminal.say(f"Waiting for the server: {said}")
            stop.wait(0.5)


@click.command()
@click.option("--concurrency", type=shared.SLOTS, help="Task slots. Default: the usable cores.")
@click.option(
    "--lease", type=click.FloatRange(0.5, 3600), envvar="RESQ_LEASE_SECONDS", metavar="SECONDS",
    help="How long this worker may be silent before its tasks go to others. Default: 15.",
)  # fmt: skip
@click.option("--check", "only_check", is_flag=True, help="Start nothing: exit 0 if this machine has a live worker.")
@shared.broker
def worker(concurrency: int | None, lease: float | None, only_check: bool, broker: str | None) -> None:
    """Join this machine to a cluster, until Ctrl-C or SIGTERM."""
    import secrets
    import socket

    from resq_worker.broker import find_broker
    from resq_worker.client import Client
    from resq_worker.cores import usable_cores
    from resq_worker.local.supervisor import Child, stop_on_signals, supervise, worker_command
    from resq_worker.node.link import Timing

    if os.name == "nt":
        raise InputError("Celery has no worker for Windows. Use WSL, or `resq run`, which works in process.")
    address, host = find_broker(broker), socket.gethostname()
    with contextlib.closing(Client(address)) as client:
        if only_check:
            here = [each for each in client.workers() if each["name"].endswith(f"@{host}")]
            sys.exit(0 if any(not each["standing_aside"] for each in here) else 1)
        # A bad setting is refused here, and not by a child that would be started again and again.
        Timing.from_environment()
        stop = stop_on_signals()
        _await_server(client, stop)
    environment = {"RESQ_BROKER": address.secret_url} | ({"RESQ_LEASE_SECONDS": str(lease)} if lease else {})
    command = worker_command(f"{secrets.token_hex(3)}@{host}", concurrency or usable_cores())
    supervise([Child("worker", command, environment, lifeline=True)], stop)


@click.command()
@click.option("--address", default="127.0.0.1", show_default=True, help="Any but loopback needs RESQ_FLOWER_PASSWORD.")
@click.option("--port", type=shared.PORT, default=5555, show_default=True)
@click.option("--writable", is_flag=True, help="Let the pages control workers. Default: read-only.")
@shared.broker
def flower(address: str, port: int, writable: bool, broker: str | None) -> None:
    """Monitor a cluster in a browser. With a password, the user is `resq`."""
    from resq_worker.broker import find_broker
    from resq_worker.client import Client
    from resq_worker.monitor import check_address, serve

    check_address(address, port)
    client = Client(found := find_broker(broker))
    if not client.allows_flower():
        raise InputError(f"this user of {found} lacks the rights that Flower needs. docs/cluster.md lists them.")
    terminal.say(f"Flower is at http://{address}:{port}, watching {found}.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        serve(found, address, port, writable)
