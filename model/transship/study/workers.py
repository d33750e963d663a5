"""Where replications run: threads for the compiled engine, processes for agents, or a Dask cluster."""

import signal
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import loky

from transship.engine.work import Watch, threads
from transship.errors import InputError
from transship.study.replication import Plan, Sample, replicate

Replicate = Callable[[range], Iterator[dict[str, Sample]]]
WORTH_A_PROCESS_SECONDS = 0.4  # for one replication; a process takes seconds to start
CONNECT_SECONDS = 5
WORKER_SECONDS = 30


def cores() -> int:
    return loky.cpu_count()


def workers(plan: Plan, jobs: int, scheduler: str | None, watch: Watch) -> AbstractContextManager[Replicate]:
    """A function that runs replications and yields them in order, so that sums never depend on timing."""
    if scheduler:
        return _cluster(plan, scheduler, watch)
    if not any(map(plan.runs_agents, plan.rules)):
        return _threads(plan, jobs, watch)
    return (
        _processes(plan, jobs, watch)
        if jobs > 1 and plan.seconds() > WORTH_A_PROCESS_SECONDS
        else _here(plan, watch)
    )


def _in_order(submit: Callable[[int], Any], ahead: int, watch: Watch | None = None) -> Replicate:
    """Only a few tasks are out at once, which keeps memory flat."""

    def run(replications: range) -> Iterator[dict[str, Sample]]:
        waiting = deque(map(submit, replications[:ahead]))
        for place in range(len(replications)):
            samples = waiting.popleft().result()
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
    """loky can send a policy that was typed into a notebook, which plain pickling cannot."""
    pool = loky.get_reusable_executor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield _in_order(lambda each: pool.submit(replicate, plan, each), 2 * jobs, watch)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


@contextmanager
def _cluster(plan: Plan, address: str, watch: Watch) -> Iterator[Replicate]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs the extra "cluster": pip install ".[cluster]" in the checkout.'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{address}' ({error}). Check --scheduler.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at '{address}' has no workers. Start one with dask worker."
            ) from None
        # As a task, unlike scattered data, the plan is sent once and outlives the loss of any worker.
        shared = client.submit(lambda: plan, pure=False)
        ahead = 4 * sum(client.nthreads().values())
        yield _in_order(lambda each: client.submit(replicate, shared, each, pure=False), max(ahead, 8), watch)
