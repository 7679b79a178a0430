"""Point Prefect at the user's server or at the workspace's own, and put a server's failures into words.

Prefect fixes its settings on import, so import the flows inside `connected`, and Prefect only in functions.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.network import (
    bypass_proxies_on_loopback,
    check_proxy_settings,
    route_websockets_like_http,
    through_proxy,
)
from neurogait.core.secrets import public_address
from neurogait.core.workspace import Workspace
from neurogait.workspace.servers import Server, prefect_home, prefect_server

ANSWER_LIMIT_S = 30
PROCESS_LIMIT_S = 60  # with the imports, on a busy machine
WHERE_IT_IS_SET = "PREFECT_API_URL, in the environment or in Prefect's profile"
_CLIENT_SETTINGS = ("PREFECT_API_", "PREFECT_CLIENT_")
# The files that Prefect reads in the current folder, and a word without which they hold nothing for it.
_PROJECT_FILES = {"prefect.toml": b"", ".env": b"prefect_", "pyproject.toml": b"tool.prefect"}


@contextmanager
def connected(
    workspace: Workspace, *, lasting: bool = False, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[str]:
    """Yield the API's address: the one in Prefect's settings, or that of a server of the workspace's own.

    A `lasting` server also fires schedules and shows the UI. `meanwhile` is called before any server is
    waited for, and may import Prefect.
    """
    for handler in ("CONSOLE", "DEBUG", "WORKER_API"):  # the console is ours; the server still gets the log
        os.environ.setdefault(f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL", "CRITICAL")
    bypass_proxies_on_loopback()
    check_proxy_settings()
    settings = client_settings(workspace)
    if url := settings.get("PREFECT_API_URL"):
        workspace.state.mkdir(exist_ok=True)
        use_shared_server(settings, spare_home=workspace.state)
        meanwhile()
        if failure := server_failure(url):
            raise failure
        with _failure_reported(url):
            yield url
        return

    def use_own_server(server: Server) -> None:
        os.environ.update(PREFECT_HOME=str(prefect_home(workspace)), PREFECT_API_URL=f"{server.url}/api")
        meanwhile()

    os.environ.pop("PREFECT_PROFILE", None)  # it is not among the profiles of the workspace's Prefect home
    with prefect_server(workspace, lasting, use_own_server) as server:
        url = f"{server.url}/api"
        with _failure_reported(url, server.log):
            yield url


def uses_own_server(workspace: Workspace) -> bool:
    """Return whether `connected` has pointed this process at the workspace's own server."""
    return os.environ.get("PREFECT_HOME") == str(prefect_home(workspace))


def prefect_page(api: str) -> str:
    """Return the address of the server's UI, which for Prefect Cloud is on another host."""
    from prefect.settings import get_current_settings

    return public_address(get_current_settings().ui_url or api)


def use_shared_server(settings: dict[str, str], spare_home: Path) -> None:
    """Put a server's settings into the environment, where they hold in every folder and child process.

    Prefect needs a home that exists, and writes nothing to it. `spare_home` serves a user who has none.
    """
    os.environ.update(settings, PREFECT_HOME=str(_users_prefect_home() or spare_home))
    if not is_web_address(url := settings["PREFECT_API_URL"]):
        raise UsageError(
            "is not the address of a Prefect server",
            file=public_address(url),
            remedy=f"Mend {WHERE_IT_IS_SET}. For example: http://prefect.example.org:4200/api",
        )
    route_websockets_like_http(url)


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def server_failure(url: str, limit_s: float = ANSWER_LIMIT_S) -> NeurogaitError | None:
    """Return why the server of Prefect's current settings does not serve us, or None if it does."""
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}),
            get_client({"timeout": limit_s}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)  # its health check answers without credentials
    except Exception as error:  # those of HTTP, SOCKS and TLS, and of an answer that is not Prefect's
        return _described(error, url)
    return None


def _described(error: Exception, url: str) -> NeurogaitError:
    """Return the message for a failed request to the server."""
    cause = f"does not answer{through_proxy(url)}: {str(error) or type(error).__name__}"
    remedy = f"Start it, and run the command again. To use a local one, unset {WHERE_IT_IS_SET}."
    status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
    if status in (401, 403):
        cause = f"refuses the credentials (HTTP {status})"
        remedy = "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
    elif status in (404, 405) or isinstance(error, ValueError):
        cause = "is not at this address"
        remedy = f"Mend {WHERE_IT_IS_SET}. That of a self-hosted server ends in /api."
    elif status:
        cause = f"answered with the status {status}{through_proxy(url)}"
        remedy = "Check its free disk space and its log, then run the command again."
    return NeurogaitError(f"the Prefect server {cause}", file=public_address(url), remedy=remedy)


@contextmanager
def _failure_reported(url: str, own_log: Path | None = None) -> Iterator[None]:
    """Turn the failure of a server that has gone away, refuses us or has a full disk into a message."""
    from prefect.exceptions import PrefectHTTPStatusError

    try:
        yield
    except NeurogaitError:
        raise
    except Exception as error:
        # Prefect wraps a lost connection in many kinds of error, so the server is asked how it is.
        failure = server_failure(url)
        for reason in (error, error.__cause__):
            if not failure and isinstance(reason, PrefectHTTPStatusError | httpx.TransportError):
                failure = _described(reason, url)
        if not failure:
            raise
        if own_log:
            remedy = "Check the free disk space and this log, then run the command again."
            raise NeurogaitError(failure.cause, file=own_log, remedy=remedy) from error
        raise failure from error


def client_settings(workspace: Workspace) -> dict[str, str]:
    """Return the address, the credentials and the other settings of Prefect's client, as variables.

    Prefect's files count in the current folder, or else in the workspace. Where a file may hold settings,
    another process reads them, since this one cannot import Prefect before it knows its server.
    """
    folder = next((one for one in (Path(), workspace.root) if _has_project_files(one)), None)
    home, profile, settings = _users_prefect_home(), os.environ.get("PREFECT_PROFILE"), dict(os.environ)
    has_profiles = "PREFECT_PROFILES_PATH" in os.environ or (
        home and os.access(home / "profiles.toml", os.F_OK)
    )
    if folder or has_profiles or profile:
        try:
            with tempfile.TemporaryDirectory() as scratch:  # Prefect would make a home that is missing
                settings, profiles = in_new_process(
                    _read_settings, {"PREFECT_HOME": str(home or scratch)}, folder
                )
        except NeurogaitError as error:
            remedy = "Mend profiles.toml, prefect.toml or .env, until `prefect config view` works."
            raise UsageError(f"Prefect cannot read its settings: {error.cause}", remedy=remedy) from None
        if profile and profile not in profiles:
            remedy = suggestion(profile, profiles)
            raise UsageError(f"Prefect has no profile {profile!r}", file="PREFECT_PROFILE", remedy=remedy)
    return {name: value for name, value in settings.items() if value and name.startswith(_CLIENT_SETTINGS)}


def _read_settings() -> tuple[dict[str, str], list[str]]:
    """Return Prefect's settings as variables, and the names of its profiles."""
    try:
        warnings.filterwarnings("error", "Failed to load profiles")  # it would go on without them
        from prefect.settings import get_current_settings, load_profiles

        return get_current_settings().to_environment_variables(exclude_unset=True), list(
            load_profiles().names
        )
    except Exception as error:  # those of TOML, pydantic and the file system; later lines quote the values
        sys.exit(" ".join(str(error).splitlines()[:2]))


def _users_prefect_home() -> Path | None:
    """Return the folder of the user's Prefect profiles, if there is one that we may enter."""
    with suppress(RuntimeError):  # there is no telling where the home folder is
        home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect").expanduser()
        if os.access(home, os.X_OK):
            return home.absolute()
    return None


def _has_project_files(folder: Path) -> bool:
    for name, word in _PROJECT_FILES.items():
        with suppress(OSError):
            if (folder / name).is_file() and word in (folder / name).read_bytes().lower():
                return True
    return False


def in_new_process(
    function: Callable[[], Any], settings: Mapping[str, str], folder: Path | None = None
) -> Any:
    """Return a function's result as JSON gives it, from a new Python with these variables and a time limit.

    Raises:
        NeurogaitError: With the last line that the process printed, if it fails.
    """
    code = f"import json; from {function.__module__} import {function.__name__} as f; print(json.dumps(f()))"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", code],
            cwd=folder,
            env=os.environ | dict(settings),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PROCESS_LIMIT_S,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise NeurogaitError(f"there was no answer in {PROCESS_LIMIT_S} s") from None
    except subprocess.CalledProcessError as error:
        raise NeurogaitError(error.stderr.strip().rpartition("\n")[2]) from None
    return json.loads(done.stdout.splitlines()[-1])
