"""Files calculated on an executor, each as one task.

A task only reads and returns, so one that is run again after its worker died changes nothing.
"""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from .job import Job, Request, open_filings
from .output import ResultColumns
from .report import Tally

_QUEUED = 64


@dataclass(frozen=True, slots=True)
class Finished:
    """A job with all of its blocks taken."""

    identifiers: list[str]
    tally: Tally
    taken: list[ResultColumns]

    def blocks(self) -> Iterator[ResultColumns]:
        return iter(self.taken)


def finished_on(
    executor: Executor, request: Request, files: Sequence[str]
) -> Generator[Finished, None, None]:
    """In the order of the files. Closing it cancels the tasks that have not started."""
    packed, queue = pickle.dumps(request), deque[Future[Finished]]()
    try:
        for file in files:
            # Dask would answer a task that it has seen before from memory, though the file changed.
            queue.append(
                executor.submit(_run, packed, str(Path(file).absolute()), file, os.urandom(8))
            )
            if len(queue) >= _QUEUED:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    finally:
        for future in queue:
            future.cancel()


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Request:
    """Once for each worker, which then compiles the edition only once."""
    request: Request = pickle.loads(packed)
    return request


def _run(packed: bytes, path: str, name: str, _unique: bytes) -> Finished:
    request = _unpacked(packed)
    job = Job(request, open_filings(path, request.options), name)
    return Finished(job.identifiers, job.tally, list(job.blocks()))
