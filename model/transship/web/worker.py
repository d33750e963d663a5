"""Worker processes, which keep the page responsive and let any job be stopped at once."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from transship.errors import LOG, TransshipError
from transship.progress import every, latest_activity

GRACE_SECONDS = 0.5  # a job that is about to end is cheaper to wait for than a new process


@dataclass(eq=False)
class Task:
    job: str
    options: dict[str, Any]
    told: dict[str, Any] = field(default_factory=dict)
    stopped: bool = False
    then: Callable[["Task"], None] | None = None  # called to pass the task on if its job succeeds

    @property
    def is_running(self) -> bool:
        return not self.stopped and "ended" not in self.told


class Worker:
    """Runs tasks one at a time. A ``low_priority`` worker is niced, and is killed without a grace period."""

    def __init__(self, folder: Path, low_priority: bool = False) -> None:
        self._low_priority = low_priority
        self._folder = folder
        self._thread = ThreadPoolExecutor(1)
        self._closed = False
        self._spawn()

    def _spawn(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_serve, args=(theirs, self._folder, self._low_priority), daemon=True
        )
        self._process.start()
        theirs.close()
        self._is_ready = False

    def start(self, task: Task) -> Task:
        self._thread.submit(self._run, task)
        return task

    def take_over(self, job: str, task: Task) -> None:
        """Go on with another worker's task, whose round this job is given."""
        task.job = job
        task.then = None
        task.options = task.options | {"round": task.told["round"]}
        self.start(task)

    def _run(self, task: Task) -> None:
        if task.stopped or self._closed:
            return
        if not self._process.is_alive():
            self._spawn()
        try:
            if self._follow(task):
                return
        except (EOFError, OSError):
            task.told |= {
                "faults": ["The work stopped, perhaps for lack of memory. Try less."],
                "ended": True,
            }
        self._kill()
        if not self._closed and not self._low_priority:
            self._spawn()

    def _follow(self, task: Task) -> bool:
        """Send a task to the process and collect its results. Return false if the process must be killed."""
        self._is_ready = self._is_ready or self._pipe.recv()  # Killing it now would only repeat its imports.
        if task.stopped:
            return True
        self._pipe.send((task.job, task.options))
        wanted = time.monotonic()
        while "ended" not in task.told:
            if not task.stopped:
                wanted = time.monotonic()
            elif time.monotonic() > wanted + (task.told.get("grace") or GRACE_SECONDS) * (
                not self._low_priority
            ):
                return False
            if self._pipe.poll(0.1):
                news = self._pipe.recv()
                if "ended" in news and task.then and not news["faults"]:
                    task.then(task)
                    break
                task.told = task.told | news
        return True

    def _kill(self) -> None:
        self._process.kill()
        self._process.join()

    def close(self) -> None:
        self._closed = True
        self._process.kill()
        self._thread.shutdown(cancel_futures=True)
        self._kill()


class _Listener(logging.Handler):
    """Collects the warnings that are logged during a job."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings[record.msg] = None


def _serve(pipe: Any, folder: Path, low_priority: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends this process
    if low_priority and hasattr(os, "nice"):
        os.nice(10)
    multiprocessing.current_process().daemon = False  # so that it may share a formulary among processes
    # If this process is killed, what tidies up after the others should do so quietly.
    os.environ["PYTHONWARNINGS"] = "ignore"
    gc.set_threshold(100_000)  # as the command line does
    from transship.web import jobs

    os.chdir(folder)  # so that messages name files as the user does
    lock = threading.Lock()

    def tell(**news: Any) -> None:
        with lock:
            pipe.send(news)

    with suppress(EOFError, ConnectionError):
        pipe.send(True)
        while True:
            job, options = pipe.recv()
            listener = _Listener()
            LOG.handlers = [listener]
            with every(0.3, lambda: tell(activity=latest_activity())):
                faults = run_job(getattr(jobs, job), options, tell)
            tell(faults=faults, logged=list(listener.warnings), ended=True)


def run_job(job: Any, options: dict[str, Any], tell: Any) -> list[str]:
    """Run a job, and return its error messages."""
    try:
        job(options, tell)
    except TransshipError as error:
        return getattr(error, "faults", [str(error)])
    except Exception as error:  # the page must outlive a bug, and keep what was entered
        return [f"transship failed in a way that it should not ({type(error).__name__}: {error})."]
    return []
