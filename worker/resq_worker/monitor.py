"""Flower: `python -m resq_worker.monitor ADDRESS PORT`."""

import ipaddress
import os
import socket
import sys
from typing import Any

from resq_core.errors import InputError
from resq_worker.broker import Broker, find_broker

PASSWORD_VARIABLE, USER = "RESQ_FLOWER_PASSWORD", "resq"
_TASKS_KEPT = 10_000


def _is_loopback(address: str) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def _is_from_elsewhere(request: Any) -> bool:
    """Sent by another site's page, or to another name that has been pointed at this machine."""
    origin = request.headers.get("Origin")
    return not _is_loopback(request.host_name.strip("[]")) or origin not in (None, f"http://{request.host}")


def check_address(address: str, port: int) -> None:
    if not _is_loopback(address) and not os.environ.get(PASSWORD_VARIABLE):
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
    from tornado.web import ErrorHandler

    from resq_worker.app import make_app

    class LocalFlower(Flower):  # type: ignore[misc]
        def find_handler(self, request: Any, **keywords: Any) -> Any:
            if _is_from_elsewhere(request):
                return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
            return super().find_handler(request, **keywords)

    password = os.environ.get(PASSWORD_VARIABLE)
    # Flower's buttons call its API. Opened without a password, that takes requests from any page in the browser.
    open_api = writable and not password
    os.environ["FLOWER_UNAUTHENTICATED_API"] = str(open_api)
    options.address, options.port, options.read_only, options.max_tasks = (address, port, not writable, _TASKS_KEPT)
    options.basic_auth = [f"{USER}:{password}"] if password else []
    options.tasks_columns = "name,state,result,started,runtime,worker"
    flower = (LocalFlower if open_api else Flower)(capp=make_app(broker), options=options, **settings)
    flower.start_http_server()
    try:
        flower.start()
    finally:
        flower.stop()


if __name__ == "__main__":
    serve(find_broker(), sys.argv[1], int(sys.argv[2]), writable=False)
