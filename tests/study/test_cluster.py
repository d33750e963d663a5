import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

from cases import MEDICINE, ROOT, random_network
from transship import InputError, run
from transship.study import cluster as study

NETWORK = random_network(1, 8)
QUICK = {"years": 20, "replications": 40}
WITHOUT_TRANSSHIP = "import sys; sys.modules['transship'] = None\n"
SCHEDULER = """
import time
from distributed import LocalCluster
options = dict(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0")
cluster = LocalCluster(n_workers={workers}, **options)
print(cluster.scheduler_address, flush=True)
time.sleep(120)
"""


def local_cluster(workers, processes=False):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


@contextmanager
def cluster_apart(workers, preamble=""):
    """A scheduler and its workers in one other process. Yields that, and the address."""
    command = [sys.executable, "-c", preamble + SCHEDULER.format(workers=workers)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def once(action):
    """A progress function that acts the first time that it hears of any."""
    done = []

    def progress(share):
        if not done:
            done.append(action())

    return progress


@pytest.mark.trial
def test_a_cluster_that_loses_a_worker_gives_the_local_figures():
    options = {"years": 2000, "replications": 30}
    killed = []
    local = run(NETWORK, MEDICINE, **options)
    with local_cluster(2, processes=True) as cluster:

        def kill_one_midway(share):
            if share > 0.2 and not killed:
                killed.append(share)
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        remote = run(
            NETWORK, MEDICINE, scheduler=cluster.scheduler_address, progress=kill_one_midway, **options
        )
    assert killed[0] < 0.5
    assert remote.summary["policies"] == local.summary["policies"]
    assert remote.routes.equals(local.routes)


def test_an_adaptive_cluster_starts_from_no_workers():
    with local_cluster(0) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        remote = run(NETWORK, MEDICINE, scheduler=cluster.scheduler_address, **QUICK)
    assert remote.summary["policies"] == run(NETWORK, MEDICINE, **QUICK).summary["policies"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preamble", "words"),
    [
        ("import transship.version as v; v.__version__ = '0.0.9'\n", "has transship 0.0.9"),
        ("import transship.version as v; v.source_digest = lambda _: 'edited'\n", "source edited"),
        ("import transship.version as v; del v.source_digest\n", "source unknown"),
        (WITHOUT_TRANSSHIP, "has no transship"),
    ],
    ids=["older", "edited", "first release", "absent"],
)
def test_a_worker_with_another_transship_is_refused(preamble, words):
    with cluster_apart(1, preamble) as (_, address), pytest.raises(InputError, match=words):
        run(NETWORK, MEDICINE, scheduler=address, **QUICK)


@pytest.mark.slow
def test_the_scheduler_needs_no_transship():
    with cluster_apart(0, WITHOUT_TRANSSHIP) as (_, address):
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--no-nanny",
            "--no-dashboard",
        ]
        with subprocess.Popen([*command, "--host", "127.0.0.1"], stderr=subprocess.DEVNULL) as worker:
            try:
                remote = run(NETWORK, MEDICINE, scheduler=address, **QUICK)
            finally:
                worker.kill()
    assert remote.summary["policies"] == run(NETWORK, MEDICINE, **QUICK).summary["policies"]


@pytest.mark.trial
def test_a_lost_scheduler_gets_a_plain_message():
    with cluster_apart(1) as (scheduler, address):
        options = ["--years", "1e5", "--replications", "2000", "--scheduler", address]
        command = [sys.executable, "-m", "transship", "run", ROOT / "runs/three.toml", *options]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert any("Simulating: " in line for line in process.stderr)
            scheduler.kill()
            said = process.stderr.read()
    assert process.returncode == 2
    assert "was lost" in said
    assert "Traceback" not in said


def test_losing_the_last_worker_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr(study, "WORKER_SECONDS", 1)
    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        retire = once(lambda: client.sync(cluster.workers[0].close))
        with pytest.raises(InputError, match="no worker"):
            run(NETWORK, MEDICINE, scheduler=cluster.scheduler_address, progress=retire, **QUICK)


def test_an_address_that_makes_no_sense_is_named():
    with pytest.raises(InputError, match="nonsense://"):
        run(random_network(1, 2), MEDICINE, scheduler="nonsense://")
