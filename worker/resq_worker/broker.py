"""The address of a Redis or Valkey server. Its password is shown nowhere."""

from __future__ import annotations

import os
import ssl
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from resq_core.errors import InputError
from resq_worker.local.home import running_cluster

if TYPE_CHECKING:
    import redis

_SCHEMES = {
    "redis": "redis", "valkey": "redis", "rediss": "rediss", "valkeys": "rediss",
    "unix": "unix", "redis+socket": "unix", "valkey+socket": "unix", "socket": "unix",
}  # fmt: skip
_TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname")
_FORMS = "Write redis://:PASSWORD@HOST:PORT/DB, rediss://... for TLS, or unix:///PATH; percent-encode the password."
TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class Broker:
    scheme: str
    # HOST:PORT, or a socket's path.
    place: str
    database: int = 0
    username: str = ""
    password: str = field(default="", repr=False)
    tls: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, url: str) -> Broker:
        """Errors never quote the URL: a password may be anywhere in one that is malformed."""
        try:
            parts = urlsplit(url.strip())
            scheme, options = _SCHEMES[parts.scheme], dict(parse_qsl(parts.query))
            database = options.pop("db", None) or options.pop("virtual_host", None)
            if scheme == "unix":
                place = unquote(parts.path)
            else:
                host = parts.hostname or ""
                place = host and f"{f'[{host}]' if ':' in host else host}:{parts.port or 6379}"
                database = database or parts.path.strip("/")
            password = unquote(parts.password or "") or options.pop("password", "")
            password = password or os.environ.get("RESQ_BROKER_PASSWORD", "")
            username = unquote(parts.username or "")
            broker = cls(scheme, place, int(database or 0), username, password, tuple(options.items()))
        except (KeyError, ValueError):
            raise InputError(f"the broker's URL is not valid. {_FORMS}") from None
        if not place or parts.fragment or options.keys() - set(_TLS_OPTIONS if scheme == "rediss" else ()):
            raise InputError(f"the broker's URL lacks a host, or has an option that resq does not know. {_FORMS}")
        return broker

    def __str__(self) -> str:
        return f"unix://{self.place}" if self.scheme == "unix" else f"{self.scheme}://{self.place}/{self.database}"

    def _url(self, socket_scheme: str, database_option: str, options: tuple[tuple[str, str], ...]) -> str:
        username, password = quote(self.username, safe=""), quote(self.password, safe="")
        login = f"{username}:{password}@" if username or password else ""
        if self.scheme == "unix":
            query = f"?{database_option}={self.database}" if self.database else ""
            return f"{socket_scheme}://{login}{quote(self.place)}{query}"
        return f"{self.scheme}://{login}{self.place}/{self.database}" + (f"?{urlencode(options)}" if options else "")

    @property
    def secret_url(self) -> str:
        """For a child's environment, never its arguments."""
        return self._url("unix", "db", self.tls)

    @property
    def public_url(self) -> str:
        """All but the password."""
        return replace(self, password="").secret_url

    @property
    def celery_url(self) -> str:
        return self._url("redis+socket", "virtual_host", ())

    def tls_settings(self) -> dict[str, Any]:
        """The server's certificate and name are checked unless the URL says otherwise."""
        if self.scheme != "rediss":
            return {}
        settings: dict[str, Any] = dict(self.tls)
        verify = settings.get("ssl_cert_reqs", "").lower() not in ("none", "cert_none")
        by_name = verify and settings.get("ssl_check_hostname", "").lower() not in ("false", "0", "no")
        certificate = ssl.CERT_REQUIRED if verify else ssl.CERT_NONE
        return settings | {"ssl_cert_reqs": certificate, "ssl_check_hostname": by_name}

    def connect(self) -> redis.Redis:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        timeouts = {"socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS / 2}
        url = self._url("unix", "db", ())
        # One immediate retry covers a connection that the server closed; every script is safe to repeat.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        return redis.Redis.from_url(url, protocol=2, retry=retry, **timeouts, **self.tls_settings())


def find_broker(url: str | None = None) -> Broker:
    """The one given, else RESQ_BROKER, else the one that `resq up` started. An address is never guessed."""
    if url := url or os.environ.get("RESQ_BROKER"):
        return Broker.parse(url)
    if cluster := running_cluster():
        return Broker("unix", cluster["socket"])
    raise InputError("there is no cluster. Start one with `resq up`, or name one with --broker URL or RESQ_BROKER.")
