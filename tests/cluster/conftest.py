import pytest

from resq_worker.broker import Broker
from resq_worker.store.connection import Store
from tests.support.cluster import Cluster, until


@pytest.fixture(scope="session")
def _standing(plugin_folder):
    with Cluster(lease=2) as cluster:
        steering = {"PYTHONPATH": str(plugin_folder), "TROUBLE": str(cluster.folder / "trouble")}
        cluster.worker = cluster.start_worker(2, **steering)
        yield cluster


@pytest.fixture
def shared(_standing, trouble):
    """A server and a worker of two slots, which has the troublemakers. A test must leave both running."""
    (link := _standing.folder / "trouble").unlink(missing_ok=True)
    link.symlink_to(trouble)
    until(_standing.client.workers)
    earlier = len(_standing.worker.log.read_text())
    _standing.said = lambda: _standing.worker.log.read_text()[earlier:]
    yield _standing
    for status in _standing.client.experiments():
        _standing.client.delete(status["id"])


@pytest.fixture
def store(cluster):
    return Store(Broker.parse(cluster.url))
