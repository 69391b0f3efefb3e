"""Running the scripts that hold an experiment's state. scripts/common.lua describes the keys."""

from __future__ import annotations

import functools
import json
import zlib
from pathlib import Path
from typing import Any

import redis

from resq_core.errors import InputError, ResqError
from resq_worker.broker import Broker

# Of the keys and records on the server.
FORMAT = 1
_SCRIPTS = Path(__file__).parent / "scripts"


class UnreachableError(InputError):
    """The server does not answer, or refuses the password."""


class ServerFullError(ResqError):
    """The server is out of memory or disk, and has refused a change whole."""


def key(identifier: str, *parts: object) -> str:
    return ":".join(["resq:x", identifier, *map(str, parts)])


def encode(document: Any) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":"), allow_nan=False).encode(), 1)


def decode(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


@functools.cache
def _source(name: str) -> str:
    return (_SCRIPTS / "common.lua").read_text() + (_SCRIPTS / f"{name}.lua").read_text()


class Store:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.redis: Any = broker.connect()
        self._scripts: dict[str, Any] = {}

    def run(self, name: str, arguments: dict[str, Any], *payloads: bytes | int) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(_source(name))
        return self.command(self._scripts[name], args=[json.dumps(arguments), *payloads])

    def command(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except (redis.RedisError, OSError) as error:
            raise self._explained(error) from None

    def _explained(self, error: Exception) -> ResqError:
        text = str(error)
        if isinstance(error, redis.AuthenticationError) or "HELLO must be called" in text:
            return UnreachableError(
                f"the broker at {self.broker} refused the password. Put the right one in the URL or in "
                "RESQ_BROKER_PASSWORD."
            )
        if "maxmemory" in text:
            return ServerFullError(
                f"the server at {self.broker} is out of memory. Nothing is lost: `resq delete` old experiments or "
                "raise its maxmemory, and the work goes on."
            )
        if "MISCONF" in text:
            return ServerFullError(
                f"the server at {self.broker} cannot write to its disk, which may be full. Nothing is lost: free "
                "some space, and the work goes on."
            )
        if isinstance(error, redis.ConnectionError | redis.TimeoutError | redis.InvalidResponse | OSError):
            return UnreachableError(
                f"cannot reach the broker at {self.broker} ({text.rstrip('.')}). Check the address and that the "
                "server is running, or start a local cluster with `resq up`."
            )
        return ResqError(f"the server at {self.broker} refused a command: {text}")
