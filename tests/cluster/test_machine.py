import pytest

from resq_core import InputError
from resq_worker.cores import usable_cores
from resq_worker.node.link import Timing


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/slurm/job/step", {"slurm/job/step/cpu.max": "max 100000", "slurm/job/cpu.max": "300000 100000"}, 3),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "10000 100000"}, 1),
        ("0::/a", {"a/cpu.max": "max 100000", "b/cpu.max": "100000 100000"}, 16),
        ("4:cpu,io:/job", {"cpu,io/job/cpu.cfs_quota_us": "250000", "cpu,io/job/cpu.cfs_period_us": "50000"}, 5),
        ("4:cpuacct,cpu:/docker/1", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)  # fmt: skip
def test_the_tightest_quota_of_any_enclosing_control_group_counts(monkeypatch, tmp_path, groups, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize("text", ["soon", "-1", "nan"])
def test_a_bad_time_in_the_environment_is_named(monkeypatch, text):
    monkeypatch.setenv("RESQ_STALL_SECONDS", text)
    with pytest.raises(InputError, match=f"RESQ_STALL_SECONDS is '{text}'"):
        Timing.from_environment()


def test_a_worker_needs_no_time_zones_of_the_system(cluster):
    cluster.start_worker(PYTHONTZPATH="")
    assert len(cluster.finish(cluster.submit("sphere", runs=1))) == 1
