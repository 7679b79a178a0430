"""The command `neurogait app`, which starts the web app."""

import errno
import os
import socket
import sys
from argparse import Namespace

import uvicorn

from neurogait.core.environment import silence
from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.registry.connection import RegistryError
from neurogait.registry.store import Registry
from neurogait.serving.model_cache import ModelCache, NoModel
from neurogait.serving.web.app import create_app
from neurogait.serving.web.guard import TOKEN_VARIABLE, is_loopback

SHORT_TOKEN = 16
SHUTDOWN_S = 10
MAKE_TOKEN = 'python -c "import secrets; print(secrets.token_urlsafe())"'


def app(arguments: Namespace) -> None:
    """Serve the web app until it is stopped. An address beyond loopback needs a token."""
    host, token = arguments.host, os.environ.get(TOKEN_VARIABLE, "").strip()
    if not (token or is_loopback(host)):
        raise UsageError(
            f"--host {host} would open the app to other machines, and {TOKEN_VARIABLE} is not set",
            remedy=f"Set it to a long random text, such as the output of: {MAKE_TOKEN}",
        )
    if token and len(token) < SHORT_TOKEN:
        print(f"Warning: {TOKEN_VARIABLE} is short enough to be guessed.", file=sys.stderr)
    cache = ModelCache(Registry.find(arguments.workspace), arguments.model)
    with _listen(host, arguments.port) as listener:
        _load_models(cache)
        # A request's address, and the form parser's complaints, can hold a file's name or content.
        silence("python_multipart")
        config = uvicorn.Config(
            create_app(cache, token),
            access_log=False,
            log_level="warning",
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=SHUTDOWN_S,
        )
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        print(f"The app is at {address}. Stop it with Ctrl-C.", flush=True)
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise UsageError(f"--port must be between 0 and 65535, not {port}")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            remedy = "Stop the program that uses it, or choose another with --port."
            raise NeurogaitError(f"port {port} is already in use", remedy=remedy) from error
        cause = f"cannot listen on {host}, port {port}: {str(error.strerror).partition(' (while')[0]}"
        raise NeurogaitError(cause, remedy="Check --host and --port.") from error
    # Connections inherit it. Without it, each answer on a kept connection waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _load_models(cache: ModelCache) -> None:
    """Load the models before the first request, and print which are served.

    A mistyped --model stops the start. A registry that is empty or down does not: that can mend.
    """
    import torch

    torch.set_num_threads(1)  # requests run side by side, and each is too small to share out
    try:
        loads = cache.load_first_choices()
    except (NoModel, RegistryError) as error:
        print(f"Warning: {error}", file=sys.stderr)
        return
    for version, fault in loads:
        if fault:
            print(f"Warning: {fault}", file=sys.stderr)
        else:
            print(f"Serving {version}.")
