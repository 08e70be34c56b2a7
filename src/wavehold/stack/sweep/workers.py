"""Runs jobs on this machine's cores or on a Dask cluster. A job may kill its process."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from wavehold.errors import InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_CONNECT_TIMEOUT_S = 10
_DEATH = "its worker process died, perhaps for lack of memory"


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_cores(
    work: Callable[[Job], Answer], jobs: Iterable[Job], processes: int
) -> Generator[tuple[Job, Answer | Exception], None, None]:
    """Each job with its answer, as they finish. One that kills its process gets an exception."""
    waiting = deque(jobs)
    while waiting:
        suspects: list[Job] = []
        yield from _until_a_death(work, waiting, processes, suspects)
        for suspect in suspects:  # a death breaks the whole pool, so only a run alone tells whose
            guilty: list[Job] = []
            yield from _until_a_death(work, deque([suspect]), 1, guilty)
            yield from ((job, RuntimeError(_DEATH)) for job in guilty)


def on_cluster(
    work: Callable[[Job], Answer], jobs: Iterable[Job], scheduler: str
) -> Generator[tuple[Job, Answer | Exception], None, None]:
    """The same on a Dask cluster, whose scheduler hands a lost worker's jobs to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError("--scheduler needs Dask; pip install '.[dask]' in the checkout") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{scheduler}'; start one, and give its tcp://HOST:PORT"
        ) from error
    with client:
        sent = {client.submit(work, job, pure=False): job for job in jobs}
        for future in as_completed(sent, loop=client.loop):
            try:
                answer = future.result()
            except KilledWorker:
                answer = RuntimeError(_DEATH)
            except CancelledError as error:
                raise RuntimeError(
                    f"lost the scheduler at '{scheduler}'; run the same command to resume"
                ) from error
            except Exception as error:  # such as a worker on which wavehold is not installed
                answer = error
            yield sent.pop(future), answer


def _until_a_death(
    work: Callable[[Job], Answer], waiting: deque[Job], processes: int, lost: list[Job]
) -> Generator[tuple[Job, Answer | Exception], None, None]:
    """Take jobs from `waiting`. If a process dies, end with the unfinished ones in `lost`."""
    running: dict[Future[Answer], Job] = {}
    with _pool(processes) as pool:
        while running or (waiting and not lost):
            with suppress(BrokenProcessPool):
                while waiting and len(running) < processes:
                    running[pool.submit(work, waiting[0])] = waiting[0]
                    waiting.popleft()
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, error = running.pop(future), future.exception()
                if isinstance(error, BrokenProcessPool):
                    lost.append(job)
                else:
                    yield job, error if isinstance(error, Exception) else future.result()


@contextmanager
def _pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    """Workers that end with this block, or with this process, even in the middle of a job."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, initializer=_serve_while, initargs=(lifeline,))
    try:
        yield pool
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _serve_while(lifeline: Any) -> None:
    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=watch, daemon=True).start()
