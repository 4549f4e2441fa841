"""Running a study's chunks, with joblib or on a Dask cluster. Each engine yields results as they finish."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import batched, islice
from numbers import Integral
from typing import Any
from uuid import uuid4

import cloudpickle
import joblib

from bathtub_pymc.errors import DataError

_WAITING = 4  # chunks for each worker, so that none stands idle


def count_workers(n_jobs: Any) -> int:
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise DataError(f"n_jobs is {n_jobs!r}, but it must be a number of processes, or -1 for one on each core.")
    return joblib.effective_n_jobs(int(n_jobs))


def on_this_machine[T](work: Callable[[int], T], chunks: Iterable[int], workers: int) -> Iterator[T]:
    backend, _ = joblib.parallel.get_active_backend()
    if workers == 1 or backend.supports_return_generator:
        parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
        yield from parallel(joblib.delayed(work)(chunk) for chunk in chunks)
        return
    # The multiprocessing backend returns only whole lists, and its pickle cannot carry a family made at run time.
    pickled = cloudpickle.dumps(work)
    with joblib.Parallel(workers, batch_size=1) as parallel:
        for wave in batched(chunks, _WAITING * workers):
            yield from parallel(joblib.delayed(_unpickle_and_run)(pickled, chunk) for chunk in wave)


def _unpickle_and_run(work: bytes, chunk: int) -> Any:
    return cloudpickle.loads(work)(chunk)


def on_cluster[T](work: Callable[[int], T], chunks: Iterable[int], client: Any) -> Iterator[T]:
    """`client` is a Dask client or a scheduler's address. Dask itself runs a lost worker's chunks again."""
    try:
        import distributed
    except ImportError:
        raise DataError("a cluster needs Dask. Install this package with its extra: pip install '.[dask]'.") from None

    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, set_as_default=False))
            except (OSError, ValueError) as error:
                raise DataError(f"no Dask scheduler answers at {client}: {error}") from None
        elif not isinstance(client, distributed.Client):
            raise DataError(f"client is {client!r}, but it must be a Dask Client or a scheduler's address.")
        # Only a few chunks are out at a time, so neither the scheduler's memory nor ours grows with the study.
        waiting, running, name = iter(chunks), set[Any](), uuid4().hex
        finished = distributed.as_completed(loop=client.loop)  # `distributed.wait` would need a default client
        stack.callback(lambda: client.cancel(list(running)))
        while True:
            room = _WAITING * max(1, sum(client.nthreads().values())) - len(running)
            for chunk in islice(waiting, max(room, 0)):
                running.add(future := client.submit(work, chunk, key=f"study-{name}-{chunk}"))
                finished.add(future)
            if not running:
                return
            running.remove(future := next(finished))
            yield future.result()
