"""The version of resq."""

from importlib import metadata


def version() -> str:
    return metadata.version("resq-reservoir")
