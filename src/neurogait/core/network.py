"""What HTTP clients share: retries, and the proxy variables, which each library reads in its own way."""

import math
import os
import re
import time
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import public_address

LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
_SCHEMES = ("http", "https", "all")
BUSY_STATUSES = (429, 503)
SHORTEST_WAIT_S = 1.0  # a server that keeps answering "now" is not asked without a pause
LONGEST_WAIT_S = 1e9


def proxy_variables() -> dict[str, str]:
    """Return the proxies in force by their variables' names. Of two spellings, the lower-case one counts."""
    proxies = urllib.request.getproxies()
    names = {scheme: f"{scheme}_proxy" for scheme in _SCHEMES if proxies.get(scheme)}
    return {name if name in os.environ else name.upper(): proxies[scheme] for scheme, name in names.items()}


def proxy_for(url: str) -> str | None:
    """Return the address of the proxy that a request goes through, or None if it goes directly."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(urlsplit(url).scheme) or proxies.get("all")
    return None if not proxy or urllib.request.proxy_bypass(_host_and_port(url)) else with_scheme(proxy)


def through_proxy(url: str) -> str:
    """Return the words that name a request's proxy in a message, or none."""
    proxy = proxy_for(url)
    return f" through the proxy {public_address(proxy)}" if proxy else ""


def with_scheme(proxy: str) -> str:
    return proxy if "://" in proxy else f"http://{proxy}"


def check_proxy_settings() -> None:
    """Raise an error that names the variable, if the settings leave no way to make an HTTP client."""
    import httpx

    faults = (ImportError, OSError, ValueError, httpx.InvalidURL)
    try:
        httpx.Client().close()
    except faults as error:
        for name, proxy in proxy_variables().items():
            try:
                httpx.HTTPTransport(proxy=with_scheme(proxy), trust_env=False).close()
            except faults:
                raise NeurogaitError(
                    f"{public_address(proxy)} cannot be used as a proxy",
                    file=name,
                    remedy="Give an http, https, socks5 or socks5h address. Percent-encode its password.",
                ) from None
        if isinstance(error, OSError):
            cause = f"the certificates cannot be read: {error.strerror or error}"
            raise NeurogaitError(cause, file="SSL_CERT_FILE", remedy="Mend it, or unset it.") from None
        remedy = "List hosts with commas between them, as in: localhost,::1,.example.org"
        raise NeurogaitError(f"cannot be read: {error}", file="NO_PROXY", remedy=remedy) from None


def bypass_proxies_on_loopback() -> None:
    """Reach this machine's own servers directly. To a proxy, their addresses mean its own machine."""
    _never_proxy(*LOOPBACK_HOSTS)


def route_websockets_like_http(url: str) -> None:
    """Make a server's websockets take the route of its HTTP requests.

    The websockets library ignores ALL_PROXY, and prefers HTTPS_PROXY also for a server without TLS.
    """
    proxies = urllib.request.getproxies()
    scheme = "wss" if urlsplit(url).scheme == "https" else "ws"
    if scheme in proxies:
        return
    if proxy := proxy_for(url):
        # As with httpx, a SOCKS proxy looks up the host's name.
        os.environ[f"{scheme}_proxy"] = proxy.replace("socks5://", "socks5h://")
    elif not urllib.request.proxy_bypass(_host_and_port(url)):
        _never_proxy(_host_and_port(url))


def _never_proxy(*hosts: str) -> None:
    """Exempt hosts from the proxies, here and in child processes. All others keep their route."""
    if urllib.request.getproxies().keys() <= {"no"}:
        return
    lower, upper = os.environ.get("no_proxy", ""), os.environ.get("NO_PROXY", "")
    for name, listed in (("no_proxy", lower or upper), ("NO_PROXY", upper or lower)):
        if listed.strip() != "*":  # it means "every host" only while it stands alone
            os.environ[name] = ",".join(dict.fromkeys(filter(None, [*listed.split(","), *hosts])))
        elif os.environ.get(name, "*") != "*":
            os.environ[name] = "*"


def _host_and_port(url: str) -> str:
    return urlsplit(url).netloc.rpartition("@")[2]


class TryAgain(Exception):
    """A request has failed in a way that may pass.

    `wait_s` is a wait that counts as no failure, such as one that the server asks for. `status` is the HTTP
    status, if there was an answer. `is_slow` marks a timeout.
    """

    def __init__(
        self, reason: str, wait_s: float | None = None, status: int = 0, is_slow: bool = False
    ) -> None:
        super().__init__(reason)
        self.wait_s, self.status, self.is_slow = wait_s, status, is_slow


def with_retries(
    request: Callable[[], None],
    pauses_s: Sequence[float],
    limit_s: float,
    announce: Callable[[TryAgain], None],
    sleep: Callable[[float], None] = time.sleep,
) -> None:
    """Repeat a request that raises TryAgain, with one of the pauses after each failure.

    The last TryAgain is raised when the pauses are used up, when the waits would pass `limit_s`, or when a
    retry times out: a machine that is offline then finds out in seconds. `announce` hears of each asked wait.
    """
    import tenacity

    pauses = iter(pauses_s)

    def wait(state: Any) -> float:
        nonlocal pauses
        failure: TryAgain = state.outcome.exception()
        if failure.wait_s is not None:
            pauses = iter(pauses_s)
            return failure.wait_s
        return math.inf if failure.is_slow and state.attempt_number > 1 else next(pauses, math.inf)

    def before_sleep(state: Any) -> None:
        if (failure := state.outcome.exception()).wait_s:
            announce(failure)

    tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(TryAgain),
        wait=wait,
        stop=lambda state: state.idle_for + state.upcoming_sleep > limit_s,
        before_sleep=before_sleep,
        sleep=sleep,
        reraise=True,
    )(request)


def asked_wait(status: int, headers: Mapping[str, str]) -> float | None:
    """Return the seconds that a busy server's `Retry-After` asks for, or None if it names no time.

    A date counts from the server's own `Date`, since its clock may differ from ours.
    """
    if status not in BUSY_STATUSES:
        return None
    value = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", value):
        seconds = float(value)
    elif moment := _date(value):
        seconds = (moment - (_date(headers.get("Date", "")) or datetime.now(UTC))).total_seconds()
    else:
        return None
    return min(max(seconds, SHORTEST_WAIT_S), LONGEST_WAIT_S)


def _date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
