"""Experiments and workers of resq 0.1.0, which kept the server's state in format 1.

The two formats share only the list of experiments, so workers of both can use one server.
"""

import json
from collections.abc import Sequence

from resq_worker.status import Worker
from resq_worker.store.abilities import FORMAT, lacking
from resq_worker.store.connection import Store, key


def workers(store: Store) -> list[Worker]:
    now = store.command(store.redis.time)[0] * 1000
    found = {name.decode(): json.loads(about) for name, about in store.scan("resq:workers")}
    return [
        {
            "name": name,
            "slots": about["slots"],
            "version": about["version"],
            "abilities": about["abilities"],
            "standing_aside": None,
        }
        for name, about in found.items()
        if about["until_ms"] >= now and not about["leaving"]
    ]


def convert(store: Store, identifier: str) -> None:
    """Does nothing to an experiment of this format."""
    while store.run("convert", {"id": identifier, "format": FORMAT}):
        pass


def convert_deserted(store: Store, abilities: Sequence[str]) -> None:
    """The unfinished experiments that a worker with these abilities can take over, and none of their own can run."""
    own = {frozenset(worker["abilities"]) for worker in workers(store)}
    for identifier in map(bytes.decode, store.command(store.redis.smembers, "resq:unfinished")):
        stored = store.command(store.redis.hget, key(identifier), "needs")
        needs = json.loads(stored or "[]")
        if needs and not lacking(needs, abilities) and not any(able.issuperset(needs) for able in own):
            convert(store, identifier)
