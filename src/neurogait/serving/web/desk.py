"""What the pages and the JSON route share: uploads in, outcomes out, a few requests at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.data.simulate import simulate_strides
from neurogait.data.strides import parse_walks
from neurogait.serving.answers import Outcome, outcome
from neurogait.serving.shelf import Shelf
from neurogait.serving.web.uploads import BadUpload, Upload

T = TypeVar("T")

AT_ONCE = 4  # reading a large file takes many times its size in memory
SAMPLE_NAME = "simulated-walk.csv"
SAMPLE_SEED = 3


class Desk:
    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf
        self._turns = CapacityLimiter(AT_ONCE)

    async def in_turn(self, work: Callable[[Sequence[Upload]], T], uploads: Sequence[Upload]) -> T:
        """In a thread, so that pages and health checks are answered meanwhile."""
        return await to_thread.run_sync(work, uploads, limiter=self._turns)

    def outcomes(self, uploads: Sequence[Upload]) -> Iterator[tuple[Walk | None, Outcome]]:
        stock = self.shelf.stock()
        for upload in uploads:
            try:
                walks = parse_walks(upload.content, upload.name)
            except DataError as error:
                yield None, error
                continue
            yield from ((walk, outcome(self.shelf, stock, walk)) for walk in walks)


def status_of(error: NeurogaitError) -> int:
    """What is not the upload's fault is the registry's."""
    if isinstance(error, BadUpload):
        return error.status
    return 422 if isinstance(error, DataError) else 503


@cache
def sample() -> Upload:
    """Five minutes of a person who does not exist."""
    table = simulate_strides("parkinson", seed=SAMPLE_SEED)
    return Upload(SAMPLE_NAME, table.round(4).to_csv(index=False, lineterminator="\n").encode())
