"""Where replications run: threads for the compiled engine, processes for agents, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from operator import methodcaller
from typing import Any

from transship.parallel import processes
from transship.simulation.engine.work import Watch, threads
from transship.study.cluster import connect
from transship.study.replication import Plan, Sample, replicate

Replicate = Callable[[range], Iterator[dict[str, Sample]]]
WORTH_A_PROCESS_SECONDS = 0.4  # for one replication; a process takes seconds to start


def workers(plan: Plan, jobs: int, scheduler: str | None, watch: Watch) -> AbstractContextManager[Replicate]:
    """Provide a function that runs replications. It yields them in order, so sums never depend on timing."""
    if scheduler:
        return _cluster(plan, scheduler, watch)
    if not any(map(plan.runs_agents, plan.rules)):
        return _threads(plan, jobs, watch)
    if jobs > 1 and plan.seconds() > WORTH_A_PROCESS_SECONDS:
        return _processes(plan, jobs, watch)
    return _here(plan, watch)


def _in_order(
    submit: Callable[[int], Any],
    ahead: int,
    watch: Watch | None = None,
    result: Callable[[Any], Any] = methodcaller("result"),
) -> Replicate:
    """Return a `Replicate` that submits only ``ahead`` tasks at a time, which keeps memory flat."""

    def run(replications: range) -> Iterator[dict[str, Sample]]:
        waiting = deque(map(submit, replications[:ahead]))
        for place in range(len(replications)):
            samples = result(waiting.popleft())
            waiting.extend(map(submit, replications[place + ahead : place + ahead + 1]))
            if watch:
                watch(sum(sample.events for sample in samples.values()))
            yield samples

    return run


@contextmanager
def _here(plan: Plan, watch: Watch) -> Iterator[Replicate]:
    yield lambda replications: (replicate(plan, each, watch) for each in replications)


@contextmanager
def _threads(plan: Plan, jobs: int, watch: Watch) -> Iterator[Replicate]:
    with threads(jobs, watch) as (pool, check):
        yield _in_order(lambda each: pool.submit(replicate, plan, each, check), 3 * jobs)


@contextmanager
def _processes(plan: Plan, jobs: int, watch: Watch) -> Iterator[Replicate]:
    with processes(jobs) as pool:
        yield _in_order(lambda each: pool.submit(replicate, plan, each), 2 * jobs, watch)


@contextmanager
def _cluster(plan: Plan, address: str, watch: Watch) -> Iterator[Replicate]:
    with connect(address) as cluster:
        submit = cluster.runner(partial(replicate, plan))
        yield _in_order(submit, cluster.tasks_ahead, watch, cluster.result)
