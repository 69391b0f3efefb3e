"""Checking, before any work, that a user of the server may do all that resq will ask."""

import re

from resq_worker.store.connection import SCRIPTS, AccessError, Store

# What resq and Celery send outside scripts.
_DIRECT = ("BLPOP", "BRPOP", "EVALSHA", "GET", "HSCAN", "LPUSH", "PING", "ZSCAN")
# The server's check wants the right number of arguments. Most commands take a key and one more.
_KEY = "resq:probe"
_WITHOUT_KEY = {"EVALSHA": ["0", "0"], "PING": [], "TIME": [], "BITOP": ["XOR", _KEY, _KEY]}
_AFTER_KEY = {
    **dict.fromkeys(("DEL", "EXISTS", "GET", "HLEN", "INCR", "LLEN", "SCARD", "SMEMBERS", "UNLINK", "ZCARD"), 0),
    **dict.fromkeys(("HINCRBY", "HSET", "HSETNX", "SETBIT", "ZADD", "ZRANGE", "ZRANGEBYSCORE"), 2),
}
# Celery's remote control and events, through which Flower sees a worker.
_FOR_FLOWER = (
    "PSUBSCRIBE /{db}.celery.pidbox",
    "PUBLISH /{db}.celeryev/worker.heartbeat 0",
    "SADD _kombu.binding.celery.pidbox 0",
    "MULTI",
    "PEXPIRE _kombu.binding.celery.pidbox 0",
    "LPUSH 0.reply.celery.pidbox 0",
)


def needed_commands() -> list[str]:
    in_scripts = (name for path in SCRIPTS.rglob("*.lua") for name in re.findall(r"call\('(\w+)'", path.read_text()))
    return sorted({*in_scripts, *_DIRECT})


def _example(name: str) -> list[str]:
    return [name, *_WITHOUT_KEY.get(name, [_KEY, *["0"] * _AFTER_KEY.get(name, 1)])]


def _refused(store: Store, commands: list[list[str]]) -> list[str]:
    return [commands[index][0] for index in store.run("rights", {"commands": commands})]


def require_rights(store: Store) -> None:
    if refused := _refused(store, list(map(_example, needed_commands()))):
        lack = "the keys resq:*" if {"GET", "SET", "HGET", "HSET"} <= set(refused) else ", ".join(refused)
        raise AccessError(
            f"the user '{store.broker.username or 'default'}' of {store.broker} may not use {lack}. Give it the "
            "rights in docs/cluster.md."
        )


def allows_flower(store: Store) -> bool:
    return not _refused(store, [command.format(db=store.broker.database).split() for command in _FOR_FLOWER])
