"""Run tasks on a Dask cluster, but only on workers whose transship has the same source."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from transship.errors import LOG, InputError
from transship.version import __version__, source_digest

CONNECT_SECONDS = 5
WORKER_SECONDS = 30  # the longest wait while there is no worker at all
POLL_SECONDS = 0.5


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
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
    # The client would log a traceback for each try to reconnect.
    theirs = logging.getLogger("distributed.client")
    theirs.addFilter(_has_no_traceback)
    try:
        yield Cluster(client, address)
    finally:
        client.close()
        theirs.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


class Cluster:
    """A connection to a Dask scheduler.

    Tasks are submitted even while there is no worker, since that is what makes an adaptive cluster grow.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._release = f"{__version__} (source {source_digest('**/*.py')})"
        self.tasks_ahead = max(4 * self._threads(), 16)

    def runner(self, task: Callable[[int], Any]) -> Callable[[int], Any]:
        """Return a function that submits ``task(number)`` and returns the future."""
        import cloudpickle

        # The task is sent as bytes with a nested function, so that the scheduler needs no transship, and a
        # worker unpickles it only after checking its release. Each task checks, since workers may join late.
        packed = cloudpickle.dumps(task)
        wanted = self._release

        def checked(packed: bytes, number: int) -> tuple[str, Any]:
            import pickle

            try:
                import transship.version as theirs
            except ImportError:
                return "no transship", None
            digest = theirs.source_digest("**/*.py") if hasattr(theirs, "source_digest") else "unknown"
            release = f"{theirs.__version__} (source {digest})"
            if release != wanted:
                return f"transship {release}", None
            return release, pickle.loads(packed)(number)

        with self._translating_errors():
            # The bytes are sent once, as a task. Scattered data would be lost with the worker that had it.
            shared = self._client.submit(lambda: packed, pure=False)

        def submit(number: int) -> Any:
            with self._translating_errors():
                return self._client.submit(checked, shared, number, pure=False)

        return submit

    def result(self, future: Any) -> Any:
        release, value = self._wait_for(future)
        if release != self._release:
            raise InputError(
                f"A Dask worker has {release}, and this is {self._release}. "
                "Install the same transship on every worker."
            )
        return value

    def _wait_for(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while True:
            with self._translating_errors():
                try:
                    return future.result(timeout=POLL_SECONDS)
                except TimeoutError:
                    pass
            if self._threads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen < WORKER_SECONDS:
                LOG.info("Waiting for a Dask worker.")
            else:
                raise InputError(
                    f"The Dask scheduler at '{self._address}' has had no worker for {WORKER_SECONDS} "
                    "seconds. Start one with dask worker, and run again."
                )

    def _threads(self) -> int:
        with self._translating_errors():
            return sum(self._client.nthreads().values())

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn Dask's errors for a dead worker or a lost connection into an `InputError`."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise InputError("Dask workers keep dying on one replication. Give them more memory.") from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise InputError(
                f"The Dask scheduler at '{self._address}' was lost. Start it again, and run again."
            ) from None
