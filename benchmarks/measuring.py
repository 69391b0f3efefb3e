"""What the benchmarks share."""

import os
import platform
import re
import subprocess
import time
from pathlib import Path

from resq_core.reporting.table import Table
from tests.support.cluster import RESQ


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def command_seconds(*arguments, **environment):
    command = [*RESQ, *map(str, arguments)]
    return timed(subprocess.run, command, env=os.environ | environment, capture_output=True, check=True)[0]


def server_seconds(cluster):
    cpu = cluster.redis.info("cpu")
    return cpu["used_cpu_sys"] + cpu["used_cpu_user"]


def show(title, columns, rows):
    print(f"\n{title}\n\n{Table(title, columns, rows).to_markdown()}", flush=True)


def hardware():
    about = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = re.search(r"model name\s*: (.*)", about)
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}"
