"""Check the proxies, Prefect, Dask, the DVC remote and the webhook. Only what is configured is contacted."""

import os
import re
import socket
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import httpx
from socksio import SOCKSError

from neurogait.core.environment import need
from neurogait.core.errors import NeurogaitError
from neurogait.core.network import check_proxy_settings, proxy_variables, through_proxy, with_scheme
from neurogait.core.secrets import WEBHOOK_VARIABLE, public_address
from neurogait.core.workspace import Workspace
from neurogait.workspace.connection import (
    client_settings,
    in_new_process,
    is_web_address,
    server_failure,
    use_shared_server,
)
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem, warning
from neurogait.workspace.repository import read_settings

DASK_VARIABLE = "NEUROGAIT_DASK_SCHEDULER"
ANSWER_LIMIT_S = 3
_PROXY_PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}
_REMOTE_REMEDY = "Mend it with `dvc remote modify`, or run with --no-push."


def check_servers(workspace: Workspace) -> Iterator[Finding]:
    try:
        check_proxy_settings()
    except NeurogaitError as error:
        yield failure(error)  # no request can be made until this is mended
    else:
        yield from _proxies()
        yield _prefect(workspace)
        yield _dvc_remote(workspace)
    if os.environ.get(DASK_VARIABLE):
        yield _probe("Dask", _ask_dask, {})
    else:
        yield ok("No Dask scheduler is set, so fits run on this machine.")
    yield _webhook()


def _proxies() -> Iterator[Finding]:
    if os.environ.get("no_proxy", os.environ.get("NO_PROXY")) == "*" or not proxy_variables():
        yield ok("No proxy is in use.")
        return
    for name, proxy in proxy_variables().items():
        url, shown = httpx.URL(with_scheme(proxy)), public_address(proxy)
        try:
            socket.create_connection((url.host, url.port or _PROXY_PORTS[url.scheme]), ANSWER_LIMIT_S).close()
        except (OSError, OverflowError, UnicodeError) as error:
            yield warning(f"The proxy {shown} does not answer: {error}", f"Mend {name}, or unset it.")
        else:
            yield ok(f"The proxy {shown} of {name} takes connections.")


def _prefect(workspace: Workspace) -> Finding:
    try:
        settings = client_settings(workspace)
    except NeurogaitError as error:
        return failure(error)
    if "PREFECT_API_URL" not in settings:
        return ok("No Prefect server is set, so runs start their own.")
    return _probe("Prefect", _ask_prefect, settings)


def _probe(name: str, ask: Callable[[], dict[str, Any]], settings: dict[str, str]) -> Finding:
    """Contact a server from a new process, for a firm time limit and to keep its library's logs away."""
    try:
        return Finding(**in_new_process(ask, settings))
    except NeurogaitError as error:
        return problem(
            f"{name} cannot be asked: {error.cause}.", "Check its server, its settings and any proxy."
        )


def _ask_prefect() -> dict[str, Any]:
    url = os.environ["PREFECT_API_URL"]
    with tempfile.TemporaryDirectory() as scratch:
        try:
            use_shared_server({"PREFECT_API_URL": url}, spare_home=Path(scratch))
        except NeurogaitError as error:
            return asdict(failure(error))
        fault = server_failure(url, ANSWER_LIMIT_S)
    return asdict(failure(fault) if fault else ok(f"The Prefect server at {public_address(url)} answers."))


def _ask_dask() -> dict[str, Any]:
    address = os.environ[DASK_VARIABLE]
    scheduler = f"The Dask scheduler at {public_address(address)}"
    try:
        with need("distributed", "dask").Client(
            address, timeout=ANSWER_LIMIT_S, set_as_default=False
        ) as client:
            workers = len(client.nthreads())
    except NeurogaitError as error:
        return asdict(failure(error))
    except Exception as error:  # each kind of address fails in its own way
        remedy = f"Start it, or unset {DASK_VARIABLE} to fit on this machine."
        return asdict(problem(f"{scheduler} does not answer: {error}", remedy))
    if not workers:
        return asdict(
            problem(f"{scheduler} has no workers.", f"Start some: dask worker {public_address(address)}")
        )
    return asdict(ok(f"{scheduler} answers, and has {workers} worker{'s' * (workers > 1)}."))


def _dvc_remote(workspace: Workspace) -> Finding:
    settings = read_settings(workspace)
    name, url = settings.remote, settings.remote_url
    if not name:
        return ok("DVC has no default remote, so runs push nothing.")
    if not url:
        return problem(f"The default DVC remote {name!r} is not defined.", "Add it with `dvc remote add`.")
    remote = f"The DVC remote {name!r} at {public_address(url)}"
    if not re.match(r"\w+://", url):
        return _remote_folder(remote, Path(url))
    if url.startswith("s3://") and not find_spec("dvc_s3"):
        return problem(f"{remote} needs dvc-s3.", "Run pip install '.[s3]' in neurogait's source folder.")
    endpoint = settings.remote_endpoint or url
    if not is_web_address(endpoint):
        return ok(f"{remote} was not contacted. `dvc status --cloud` does that.")
    try:
        httpx.head(public_address(endpoint), timeout=ANSWER_LIMIT_S)
    except (httpx.HTTPError, httpx.InvalidURL, SOCKSError) as error:
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):  # DVC can have certificates of its own
            reason = f"{through_proxy(endpoint)} ({type(error).__name__})"
            return problem(f"{remote} does not answer{reason}.", _REMOTE_REMEDY)
    return ok(f"{remote} answers. `dvc status --cloud` also tries the credentials.")


def _remote_folder(remote: str, folder: Path) -> Finding:
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.access(one, os.F_OK))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        return problem(f"{remote} cannot be written.", _REMOTE_REMEDY)
    if nearest != folder:
        return warning(
            f"{remote} does not exist.", "Mount it, if it is on a share. Otherwise a push makes it."
        )
    return ok(f"{remote} can be written.")


def _webhook() -> Finding:
    if not (url := os.environ.get(WEBHOOK_VARIABLE)):
        return ok("No webhook is set.")
    if not is_web_address(url):
        return warning("The webhook's address is not an http or https URL.", f"Mend {WEBHOOK_VARIABLE}.")
    return ok("The webhook's address is well formed. Nothing was posted to it.")
