"""Running the scripts that hold an experiment's state. scripts/common/keys.lua describes the keys."""

import functools
import json
import logging
import re
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import redis

from resq_core.errors import InputError, ResqError
from resq_worker.broker import Broker

log = logging.getLogger("resq")

SCRIPTS = Path(__file__).parent / "scripts"
# Each builds on those before it.
_COMMON = ("keys", "workers", "tasks", "losses", "dispatch")
# redis-py turns some codes into classes and drops them from the text, which is why there are words here too.
_PASSING_REFUSAL = re.compile(
    r"\b(BUSY|NOREPLICAS|READONLY|MASTERDOWN|LOADING|UNBLOCKED)\b|read only replica|Link with MASTER|is loading"
)
_NO_RIGHT = re.compile(r"NOPERM|[Nn]o permissions|ACL failure|user executing the script")
_SCAN_COUNT = 500


class AccessError(InputError):
    """The server refuses the password or a command, or its certificate is not trusted."""


class OutageError(ResqError):
    """The server cannot be used now, but may be later."""


class UnreachableError(OutageError, InputError):
    """The server does not answer."""


class ServerFullError(OutageError):
    """The server is out of memory or disk, and has refused a change whole."""


class ServerBusyError(OutageError):
    """The server is loading its data, failing over, or running someone's long script."""


def key(identifier: str, *parts: object) -> str:
    return ":".join(["resq:x", identifier, *map(str, parts)])


@functools.cache
def script_source(name: str) -> str:
    paths = [*(SCRIPTS / "common" / f"{part}.lua" for part in _COMMON), SCRIPTS / f"{name}.lua"]
    return "\n".join(path.read_text() for path in paths)


class Store:
    def __init__(self, broker: Broker, patience: float = 0.0) -> None:
        """Each command waits up to `patience` seconds for a busy server."""
        self.broker, self.patience = broker, patience
        self.redis: Any = broker.connect()
        self._scripts: dict[str, Any] = {}

    def run(self, name: str, arguments: Mapping[str, object], *payloads: bytes | str) -> Any:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(script_source(name))
        return self.command(self._scripts[name], args=[json.dumps(arguments), *payloads])

    def scan(self, name: str, members_only: bool = False) -> Iterator[Any]:
        """A hash's pairs, or a sorted set's members, a few at a time. As with any scan, some may come twice."""
        cursor = 0
        while True:
            scan = self.redis.zscan if members_only else self.redis.hscan
            cursor, batch = self.command(scan, name, cursor, count=_SCAN_COUNT)
            yield from (member for member, _ in batch) if members_only else batch.items()
            if cursor == 0:
                return

    def command(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        deadline = None
        while True:
            try:
                return self.attempt(function, *arguments, **keywords)
            except ServerBusyError as error:
                if deadline is None and self.patience:
                    log.warning("Waiting: %s", error)
                    deadline = time.monotonic() + self.patience
                if deadline is None or time.monotonic() > deadline:
                    raise
                time.sleep(0.25)

    def attempt(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except (redis.RedisError, OSError) as error:
            if isinstance(error, redis.ReadOnlyError):
                # After a failover the same name may lead to the new primary.
                self.redis.connection_pool.disconnect(inuse_connections=False)
            raise self._explained(error) from None

    def _explained(self, error: Exception) -> ResqError:
        text, server = str(error).partition(" script: ")[0].rstrip("."), f"the server at {self.broker}"
        if isinstance(error, redis.AuthenticationError) or "HELLO must be called" in text:
            return AccessError(
                f"the broker at {self.broker} refused the password. Put the right one in the URL or in "
                "RESQ_BROKER_PASSWORD."
            )
        if "certificate verify failed" in text:
            return AccessError(
                f"the broker at {self.broker} is not trusted ({text}). Check its name, or add ?ssl_ca_certs=FILE to "
                "the URL."
            )
        if _NO_RIGHT.search(text):
            return AccessError(f"{server} refused a command ({text}). Give the user the rights in docs/cluster.md.")
        if "maxmemory" in text:
            return ServerFullError(
                f"{server} is out of memory. It keeps what it has: `resq delete` old experiments or raise its "
                "maxmemory, and the work goes on."
            )
        if "MISCONF" in text:
            return ServerFullError(
                f"{server} cannot write to its disk, which may be full. It keeps what it has: free some space, and "
                "the work goes on."
            )
        if _PASSING_REFUSAL.search(text):
            return ServerBusyError(f"{server} is refusing commands for now ({text}).")
        if isinstance(error, redis.ConnectionError | redis.TimeoutError | redis.InvalidResponse | OSError):
            return UnreachableError(
                f"cannot reach the broker at {self.broker} ({text}). Check the address and that the server is "
                "running, or start a local cluster with `resq up`."
            )
        return ResqError(f"{server} refused a command: {error}")
