"""Turn uploads into outcomes, for the pages and the JSON route alike."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AsyncExitStack
from functools import cache
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from starlette.requests import Request

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import force_text, simulate_force, simulate_strides
from neurogait.formats.reading import parse_files
from neurogait.serving.answers import NoRunnableModel, Outcome, outcome
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.web.options import Options
from neurogait.serving.web.uploads import BadUpload, Submission, Upload, receive

T = TypeVar("T")

AT_ONCE = 4  # reading a large file takes many times its size in memory
SAMPLE_NAME = "simulated-walk.csv"
SAMPLE_SEED = 3


class UploadHandler:
    """The handler that reads uploaded files and assesses their walks, for a few requests at a time."""

    def __init__(self, cache: ModelCache) -> None:
        self.cache = cache
        self._limiter = CapacityLimiter(AT_ONCE)
        self._large = CapacityLimiter(1)

    async def handle(self, request: Request, work: Callable[[Submission], T], name: str | None = None) -> T:
        """Return what `work` makes of a request's files. Large uploads are taken in and read one by one."""
        async with AsyncExitStack() as held:
            submission = await receive(request, name, lambda: held.enter_async_context(self._large))
            return await self.run_limited(lambda: work(submission))

    async def run_limited(self, work: Callable[[], T]) -> T:
        """Return what `work` returns, once fewer than AT_ONCE requests are being worked on.

        It runs in a thread, so that pages and health checks are answered meanwhile.
        """
        return await to_thread.run_sync(work, limiter=self._limiter)

    def outcomes(self, uploads: Sequence[Upload], options: Options) -> Iterator[tuple[Walk | None, Outcome]]:
        """Yield each uploaded walk with its outcome. A file that cannot be read has no walk."""
        mapping, snapshot = options.mapping(), self.cache.snapshot()
        for walks in parse_files(
            [(upload.name, upload.content) for upload in uploads], mapping, options.join
        ):
            if isinstance(walks, DataError):
                yield None, walks
            else:
                yield from ((walk, outcome(self.cache, snapshot, walk)) for walk in walks)


def status_of(error: NeurogaitError) -> int:
    """Return the HTTP status of an error. What is not the upload's fault counts as the registry's."""
    if isinstance(error, BadUpload):
        return error.status
    return 422 if isinstance(error, DataError) and not isinstance(error, NoRunnableModel) else 503


@cache
def sample(force: bool = False, sensors: bool = False) -> Upload:
    """Return the walk of a simulated person as a CSV file, of strides or of force.

    It lasts five minutes or, with the single sensors of insoles, two, as such recordings do.
    """
    if force:
        signals = simulate_force("parkinson", SAMPLE_SEED, 120 if sensors else 300, sensors)
        return Upload(SAMPLE_NAME, force_text(signals).encode())
    table = simulate_strides("parkinson", seed=SAMPLE_SEED)
    return Upload(SAMPLE_NAME, table.round(4).to_csv(index=False, lineterminator="\n").encode())
