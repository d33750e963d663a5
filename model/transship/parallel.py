"""Share work that runs in Python among processes, one for each core."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from multiprocessing import current_process
from typing import Any, TypeVar

import loky

Piece = TypeVar("Piece")
Done = TypeVar("Done")

WORTH_PROCESSES_SECONDS = 6  # of work in all; a process takes two to start
MOST_PROCESSES = 6  # for `in_parallel`; each takes some 200 MB
_BATCH_SECONDS = 0.4
_IDLE_SECONDS = 30  # a process waits this long for more work


@contextmanager
def processes(jobs: int) -> Iterator[Any]:
    """Yield a pool of processes. Unlike plain pickling, loky can send a policy typed into a notebook."""
    pool = loky.get_reusable_executor(
        jobs, timeout=_IDLE_SECONDS, initializer=_begin, env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _begin() -> None:
    parent = os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    """End this process if its parent is killed, as the page's workers are. It would wait for ever."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def in_parallel(
    work: Callable[[Piece], Done],
    pieces: Sequence[Piece],
    seconds_each: float,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Done]:
    """Return the work on each piece, in order. ``seconds_each`` is a rough guess, and affects only speed."""

    def collected(results: Iterator[Done]) -> list[Done]:
        done = []
        for each in results:
            done.append(each)
            progress(len(done) / len(pieces))
        return done

    jobs = min(loky.cpu_count(), MOST_PROCESSES)
    if jobs == 1 or len(pieces) * seconds_each < WORTH_PROCESSES_SECONDS or current_process().daemon:
        return collected(map(work, pieces))  # a daemon may start no process
    with processes(jobs) as pool:
        return collected(pool.map(work, pieces, chunksize=ceil(_BATCH_SECONDS / seconds_each)))
