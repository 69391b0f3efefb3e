import shutil
import subprocess

import pytest

from resq_core import InputError, load_results
from resq_worker.broker import Broker, find_broker
from tests.support.cluster import RESQ, family, free_port, listens, resq, until
from tests.support.problems import bits, runs_of


@pytest.mark.parametrize(
    ("url", "shown", "password"),
    [
        ("redis://host", "redis://host:6379/0", ""),
        ("valkey://me:p%40ss@host:7000/3", "redis://host:7000/3", "p@ss"),
        ("rediss://:pw@[::1]:7000?ssl_ca_certs=/ca.pem", "rediss://[::1]:7000/0", "pw"),
        ("redis+socket:///run/a%20b.sock?virtual_host=2", "unix:///run/a b.sock", ""),
        ("unix:///run/r.sock?password=pw", "unix:///run/r.sock", "pw"),
    ],
)
def test_urls(url, shown, password):
    broker = Broker.parse(url)
    assert (str(broker), broker.password) == (shown, password)
    assert Broker.parse(broker.secret_url) == broker


@pytest.mark.parametrize(
    "url",
    ["amqp://:hunter2@host", "redis://:hunter2/x@host", "redis://:hunter2#@host", ":hunter2@host", "redis://:hunter2@"],
)
def test_a_malformed_url_is_refused_without_being_quoted(url):
    with pytest.raises(InputError) as error:
        Broker.parse(url)
    assert "hunter2" not in str(error.value)


def test_no_address_is_guessed():
    with pytest.raises(InputError, match="resq up"):
        find_broker()


def test_an_unreachable_broker_is_bad_input(tmp_path):
    done = resq("submit", "four-reservoir", "--broker", f"unix://:hunter2@{tmp_path}/nothing", status=2)
    assert "cannot reach the broker" in done.stderr
    assert "hunter2" not in done.stderr


@pytest.mark.skipif(
    not (shutil.which("redis-server") and shutil.which("openssl")), reason="redis-server or openssl is absent"
)
def test_tls_with_a_password(processes, tmp_path):
    certificate, secret, port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", secret, "-out", certificate]
    subprocess.run(
        [*request, "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True
    )
    settings = f"bind 127.0.0.1\nport 0\ntls-port {port}\ntls-cert-file {certificate}\ntls-key-file {secret}\n"
    (tmp_path / "redis.conf").write_text(settings + "tls-auth-clients no\nrequirepass hunter2\n")
    processes.start(["redis-server", tmp_path / "redis.conf"])
    until(lambda: listens(port))

    untrusted = f"rediss://:hunter2@127.0.0.1:{port}/1"
    assert "certificate verify failed" in resq("status", status=2, RESQ_BROKER=untrusted).stderr
    url = f"{untrusted}?ssl_ca_certs={certificate}"
    worker = processes.start([*RESQ, "worker", "--concurrency", 2], RESQ_BROKER=url)
    resq("run", "four-reservoir", "--runs", 2, "--broker", url, "--out", "out", "--no-report")
    assert bits(load_results("out").records) == bits(runs_of("four-reservoir", runs=2))
    assert "hunter2" not in worker.log.read_text() + str([member.cmdline() for member in family(worker.pid)])
    assert "No experiments" in resq("status", RESQ_BROKER=url).stdout
