"""Download over HTTP, with retries and resume, and tell "no answer" from "a wrong answer"."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

import httpx
from socksio import SOCKSError

from neurogait.core.environment import silence
from neurogait.core.errors import (
    DataError,
    NeurogaitError,
    NotInSource,
    SourceBusy,
    SourceUnreachable,
    UsageError,
)
from neurogait.core.network import BUSY_STATUSES, asked_wait, check_proxy_settings, through_proxy
from neurogait.core.progress import duration, say
from neurogait.core.secrets import public_address

BACKOFF_S = (0.25, 0.5, 1.0, 2.0)  # the pause before each retry
PATIENCE_S = 6.0  # when failures have gone on this long, the remaining retries are skipped
BUSY_LIMIT_S = 600.0  # the longest that a busy server can make one file wait
CONNECT_TIMEOUT_S = 4.0
READ_TIMEOUT_S = 10.0

UNREACHABLE_REMEDY = (
    "Check the connection and run the command again: it resumes. "
    "NEUROGAIT_MIRROR can name a folder, zip or URL that has the data."
)
BAD_SOURCE_REMEDY = "Try again later, or set NEUROGAIT_MIRROR to an intact copy of the release."

T = TypeVar("T")
Advance = Callable[[float], None]  # takes the share of a file that has just arrived


class Refused(NotInSource):
    """The error for a server that answers, but not with the file."""

    def __init__(self, url: httpx.URL, status: int) -> None:
        self.absent = status in (404, 410)
        super().__init__(
            f"{'is missing' if self.absent else 'is refused by the server'} (HTTP {status})",
            file=public_address(str(url)),
            remedy=BAD_SOURCE_REMEDY,
        )


class _TryAgain(Exception):
    """A status that is worth another try."""

    def __init__(self, response: httpx.Response) -> None:
        super().__init__(f"HTTP {response.status_code}")
        self.status = response.status_code
        self.wait_s = asked_wait(self.status, response.headers)


class Server:
    """The connections to one address. Threads may share it. Unless `patient`, it never waits as asked."""

    def __init__(self, address: str, patient: bool) -> None:
        self._patient = patient
        self.label = public_address(address)
        try:
            url = httpx.URL(address)
        except httpx.InvalidURL:
            url = None  # its message can quote a password
        if url is None or not url.host or not 0 < (url.port or 1) < 2**16:
            raise UsageError(
                "is not a valid URL",
                file=self.label,
                remedy="Mend NEUROGAIT_MIRROR. Signs such as / and # in a password must be percent-encoded.",
            )
        self.url = url.copy_with(userinfo=b"", fragment=None)
        self._cancelled = threading.Event()
        self._busy_until: float | None = None
        self._busy_lock = threading.Lock()
        silence("httpx")  # it logs each URL, with its query
        check_proxy_settings()
        self._client = httpx.Client(
            auth=(url.username, url.password) if url.userinfo else None,
            headers={"Accept-Encoding": "identity"},  # a range must count the file's own bytes
            timeout=httpx.Timeout(READ_TIMEOUT_S, connect=CONNECT_TIMEOUT_S),
            follow_redirects=True,
        )

    def cancel(self) -> None:
        """Make the downloads in other threads stop soon."""
        self._cancelled.set()

    def close(self) -> None:
        self._client.close()

    def beginning(self, url: httpx.URL, size: int) -> bytes:
        """Return up to `size` bytes from the start of a file."""

        def attempt() -> bytes:
            content = b""
            with self._client.stream("GET", url) as response:
                _check_status(url, response)
                for chunk in response.iter_bytes():
                    content += chunk
                    if len(content) >= size:
                        break
            return content[:size]

        return self._retry(url, attempt, lambda: 0)

    def download(
        self, url: httpx.URL, target: Path, is_whole: Callable[[Path], bool], advance: Advance
    ) -> None:
        """Continue `target` from where it ends. If the result is not whole, try once more from the start.

        The caller judges the final result. `advance` gets the shares of the file that arrive, 1 in all.
        """
        furthest = 0.0

        def reach(share: float) -> None:
            nonlocal furthest
            if share > furthest:  # a file may start again
                advance(share - furthest)
                furthest = share

        if not (target.exists() and is_whole(target)):
            self._retry(url, lambda: self._transfer(url, target, reach), lambda: _size(target))
            if not is_whole(target):
                target.unlink()
                self._retry(url, lambda: self._transfer(url, target, reach), lambda: _size(target))
        reach(1)

    def _transfer(self, url: httpx.URL, target: Path, reach: Callable[[float], None]) -> None:
        offset = _size(target)
        headers = {"Range": f"bytes={offset}-"} if offset else {}
        with ExitStack() as stack:
            response = stack.enter_context(self._client.stream("GET", url, headers=headers))
            if offset and response.status_code == 416:
                return  # there is nothing after what we have
            _check_status(url, response)
            resumed = response.status_code == 206  # a server that ignores Range sends the whole file
            stream = stack.enter_context(target.open("ab" if resumed else "wb"))
            length = response.headers.get("Content-Length", "")
            size = stream.tell() + int(length) if length.isdecimal() else None
            for chunk in response.iter_bytes():
                self._pause(0)
                stream.write(chunk)
                stream.flush()
                if size:
                    reach(min(stream.tell() / size, 1))

    def _retry(self, url: httpx.URL, attempt: Callable[[], T], received: Callable[[], int]) -> T:
        """Return the result of an attempt, repeating it after a failure that may pass.

        A failure counts only if it got no further than earlier ones, so a poor line still finishes.
        A wait that the server asks for is no failure.
        """
        failures, furthest, since = 0, received(), time.monotonic()
        waited_s = 0.0
        while True:
            while self._busy_until and (left_s := self._busy_until - time.monotonic()) > 0:
                self._pause(left_s)
            try:
                return attempt()
            except (httpx.TooManyRedirects, httpx.DecodingError, httpx.UnsupportedProtocol) as error:
                cause = f"is not served properly ({type(error).__name__})"
                raise DataError(cause, file=public_address(str(url))) from None
            except (httpx.TransportError, SOCKSError, _TryAgain) as error:
                if received() > furthest:
                    failures, furthest, since, waited_s = 0, received(), time.monotonic(), 0.0
                if isinstance(error, _TryAgain) and error.wait_s:
                    if not self._patient:
                        raise SourceBusy(f"the server is busy ({error})", file=self.label) from None
                    waited_s += error.wait_s
                    if waited_s > BUSY_LIMIT_S:
                        raise _given_up(url, error) from None
                    self._hold_back(error.status, error.wait_s)
                    since += error.wait_s
                    continue
                if failures == len(BACKOFF_S) or (failures and time.monotonic() - since > PATIENCE_S):
                    raise _given_up(url, error) from None
            self._pause(BACKOFF_S[failures])
            failures += 1

    def _hold_back(self, status: int, wait_s: float) -> None:
        """Make every thread wait before its next request, and say so the first time."""
        with self._busy_lock:
            if self._busy_until is None:
                say(f"{self.label} is busy (HTTP {status}). Waiting {duration(wait_s)}, as it asks.")
            self._busy_until = max(self._busy_until or 0, time.monotonic() + wait_s)

    def _pause(self, seconds: float) -> None:
        if self._cancelled.wait(seconds):
            raise NeurogaitError("The download was stopped.")


def _check_status(url: httpx.URL, response: httpx.Response) -> None:
    status = response.status_code
    if status >= 500 or status in (407, 408, 429):
        raise _TryAgain(response)
    if status not in (200, 206):
        raise Refused(url, status)


def _given_up(url: httpx.URL, error: Exception) -> NeurogaitError:
    file = public_address(str(url))
    if isinstance(error, _TryAgain) and error.status in BUSY_STATUSES:
        cause = f"the server is busy ({error})"
        if error.wait_s:
            cause += f", and asks for {duration(error.wait_s)} more"
            cause += f". A download waits at most {duration(BUSY_LIMIT_S)}"
        return SourceBusy(cause, file=file, remedy="Run the command again later: it resumes.")
    reason = "timed out" if isinstance(error, httpx.TimeoutException) else str(error) or "connection lost"
    cause = f"cannot be reached{through_proxy(str(url))}: {reason}"
    return SourceUnreachable(cause, file=file, remedy=UNREACHABLE_REMEDY)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
