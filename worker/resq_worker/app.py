"""The Celery app."""

import os
from typing import Any

from celery import Celery
from kombu import Exchange, Queue

from resq_worker.broker import TIMEOUT_SECONDS, Broker

# An idle worker asks again for a message, and shows itself to Flower, this often. A message wakes it at once.
POLL_SECONDS, HEARTBEAT_SECONDS = 3, 9


def make_app(broker: Broker, queue: str | None = None) -> Any:
    # Celery lets its own variables override what it is given.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("resq", broker=broker.celery_url)
    transport = {
        # With it on, Celery 5.7 crashes when the server restarts, and repeats long tasks. Leases redeliver instead.
        "ack_emulation": False,
        "priority_steps": [0],
        "socket_timeout": TIMEOUT_SECONDS,
        "socket_connect_timeout": TIMEOUT_SECONDS,
        "health_check_interval": TIMEOUT_SECONDS,
    }
    app.conf.update(
        broker_transport_options=transport | ({} if broker.scheme == "unix" else {"socket_keepalive": True}),
        broker_use_ssl=broker.tls_settings() or False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A refusal such as BUSY or READONLY is waited out, as a lost connection is.
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        # Together, a worker takes exactly as many messages as it has slots.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Rejecting would repeat for ever a task that kills its process; the store counts the tries.
        task_reject_on_worker_lost=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_proc_alive_timeout=60,
        worker_hijack_root_logger=False,
    )
    if queue:
        # Declaring it would write keys outside resq:*, which a user of the server may not be allowed.
        undeclared = Queue(queue, Exchange(""), routing_key=queue, no_declare=True)
        app.conf.broker_transport_options["polling_interval"] = POLL_SECONDS
        app.conf.update(task_default_queue=queue, task_queues=[undeclared])
    return app
