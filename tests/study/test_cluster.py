import os
import signal

import pytest

from cases import MEDICINE, random_network
from transship import InputError, run


def test_a_cluster_that_loses_a_worker_gives_the_local_figures():
    from distributed import LocalCluster

    network = random_network(1, 8)
    options = {"years": 2000, "replications": 30}
    killed = []
    local = run(network, MEDICINE, **options)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:

        def kill_one_midway(share):
            if share > 0.2 and not killed:
                killed.append(share)
                os.kill(cluster.workers[0].pid, signal.SIGKILL)

        remote = run(
            network, MEDICINE, scheduler=cluster.scheduler_address, progress=kill_one_midway, **options
        )
    assert killed[0] < 0.5
    assert remote.summary["policies"] == local.summary["policies"]
    assert remote.routes.equals(local.routes)


def test_an_address_that_makes_no_sense_is_named():
    with pytest.raises(InputError, match="nonsense://"):
        run(random_network(1, 2), MEDICINE, scheduler="nonsense://")
