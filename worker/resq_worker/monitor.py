"""Flower: `python -m resq_worker.monitor ADDRESS PORT`."""

from __future__ import annotations

import ipaddress
import os
import socket
import sys

from resq_core.errors import InputError
from resq_worker.broker import Broker, find_broker

PASSWORD_VARIABLE, USER = "RESQ_FLOWER_PASSWORD", "resq"
_TASKS_KEPT = 10_000


def check_address(address: str, port: int) -> None:
    try:
        loopback = address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        loopback = False
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if not loopback and not password:
        raise InputError(
            f"on '{address}' others could reach Flower. Set a password in {PASSWORD_VARIABLE}, or keep to 127.0.0.1."
        )
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        raise InputError(f"Flower cannot listen on {address}:{port} ({error.strerror}). Choose another port.") from None


def serve(broker: Broker, address: str, port: int, writable: bool) -> None:
    """Flower's own command reads a config file from the working folder, and wants its password as an argument."""
    from flower.app import Flower
    from flower.options import options
    from flower.urls import settings

    from resq_worker.app import make_app

    password = os.environ.get(PASSWORD_VARIABLE)
    options.address, options.port, options.read_only, options.max_tasks = (address, port, not writable, _TASKS_KEPT)
    options.basic_auth = [f"{USER}:{password}"] if password else []
    options.tasks_columns = "name,state,result,started,runtime,worker"
    flower = Flower(capp=make_app(broker), options=options, **settings)
    flower.start_http_server()
    try:
        flower.start()
    finally:
        flower.stop()


if __name__ == "__main__":
    serve(find_broker(), sys.argv[1], int(sys.argv[2]), writable=False)
