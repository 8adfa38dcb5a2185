"""Where points are measured: processes on this machine, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from fpbs_core.errors import InputError

_CONNECT_SECONDS = 10


def usable_cores() -> int:
    """The cores that this process may use, which a batch system may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """A pool whose processes end with the block, and with this process if it is killed."""
    # Each worker has one core, so its linear algebra must not start a thread for every core.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def cluster_workers(address: str, say: Callable[[str], None]) -> Iterator[Executor]:
    """The workers of a Dask scheduler, given by its address or by its scheduler file."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("`cluster` needs Dask: pip install 'fpbs-testbed[cluster]'") from None
    # Dask logs a traceback for a lost connection, which the sweep reports in words.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    is_file = address.endswith(".json")
    # Dask would wait for a missing file for ever.
    if is_file and not Path(address).is_file():
        raise InputError(f"there is no scheduler file {address}: start the cluster first")
    try:
        where = {"scheduler_file" if is_file else "address": address}
        client = Client(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give its address, as in tcp://127.0.0.1:8786"
        ) from None
    with client:
        count = len(client.nthreads())
        say(f"Workers in the cluster: {count}." if count else "Waiting for the cluster's workers.")
        yield client.get_executor(pure=False)
