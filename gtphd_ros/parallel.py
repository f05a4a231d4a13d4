"""Run a function over many items: here, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from gtphd_ros.errors import InputError
from gtphd_ros.signals import exit_on_signals

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_all(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int = 1,
    cluster: str | None = None,
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Yield each item with its result, or with the exception that it raised, as they finish.

    An item that kills its worker fails alone. With `jobs` above 1 or a `cluster`, the function,
    items and results must pickle.
    """
    if cluster:
        return _on_cluster(function, deque(items), cluster)
    if jobs > 1:
        return _in_processes(function, deque(items), jobs)
    return ((item, _attempt(function, item)) for item in items)


def _attempt(function: Callable[[Item], Result], item: Item) -> Result | Exception:
    try:
        return function(item)
    except Exception as error:
        return error


def _start_worker(function: Callable[[Any], Any]) -> tuple[Connection, BaseProcess]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    worker = context.Process(target=_serve, args=(function, theirs), daemon=True)
    with theirs, ExitStack() as restore:
        # Ctrl-C is for the parent. Ignoring it is inherited, so holds while the worker loads too.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            restore.callback(signal.signal, signal.SIGINT, handler)
        worker.start()
    return ours, worker


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    with exit_on_signals(), suppress(EOFError, ConnectionError):
        while True:
            pipe.send(_attempt(function, pipe.recv()))


def _in_processes(
    function: Callable[[Item], Result], waiting: deque[Item], jobs: int
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """A pipe to each worker, as the standard pools hang or fail every item when one worker dies."""
    workers: dict[Any, BaseProcess] = {}
    busy: dict[Any, Item] = {}
    try:
        while waiting or busy:
            while waiting and len(workers) < jobs and len(workers) - len(busy) < len(waiting):
                workers.update([_start_worker(function)])
            for pipe in workers:
                if waiting and pipe not in busy:
                    busy[pipe] = waiting.popleft()
                    with suppress(ConnectionError):  # a dead worker shows at recv
                        pipe.send(busy[pipe])
            for ready in wait(list(busy)):
                yield busy.pop(ready), _receive(ready, workers)
    finally:
        for pipe, process in workers.items():
            pipe.close()
            if pipe in busy:
                process.terminate()
        for process in workers.values():
            process.join()


def _receive(pipe: Any, workers: dict[Any, BaseProcess]) -> Any:
    try:
        return pipe.recv()
    except (EOFError, ConnectionError):
        worker = workers.pop(pipe)
        pipe.close()
        worker.join()
        return _died(f"with exit code {worker.exitcode}")


def _died(how: str) -> ChildProcessError:
    return ChildProcessError(f"its worker process died {how}; if memory ran out, use fewer jobs")


def _on_cluster(
    function: Callable[[Item], Result], waiting: deque[Item], address: str
) -> Generator[tuple[Item, Result | Exception], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'gtphd_ros[cluster]'") from None
    try:
        client: Any = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address}: give the address that `dask scheduler` prints"
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("gtphd_ros").warning("waiting for a worker to join %s", address)
        busy: dict[Any, Item] = {}
        finished = distributed.as_completed(loop=client.loop)
        while waiting or busy:
            # Dask blames a worker's death on all that is queued there, so nothing is left to queue.
            threads = max(1, sum(client.nthreads().values()))
            while waiting and len(busy) < threads:
                item = waiting.popleft()
                # In a closure, Dask cannot mistake a tuple for a task.
                future = client.submit(lambda item=item: _attempt(function, item), pure=False)
                busy[future] = item
                finished.add(future)
            future = next(finished)
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = _died("each time it was tried")
            except Exception as error:
                result = error
            yield busy.pop(future), result
