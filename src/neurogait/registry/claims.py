"""Let one process at a time change a registered model, on whichever machine it runs.

MLflow has no lock, so each contender writes a tag of its own and then reads them all. Whoever finds no other
may go on: of two, the later one to write is sure to see the earlier one's. The others withdraw and try again.
"""

import os
import random
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from neurogait.core.files import digest
from neurogait.core.processes import is_alive
from neurogait.registry.connection import Connection, Lost, RegistryError

CLAIM_TAG = "neurogait.claim."
STALE_AFTER_S = 30.0  # a claim covers a few requests, so one that we have seen for this long was abandoned
PATIENCE_S = 120.0

_ours: set[str] = set()  # the claims that this process is making or holding


@contextmanager
def claimed(connection: Connection, name: str, wait: bool = True) -> Iterator[Callable[[], None]]:
    """Hold the claim on a registered model. Yield a function that fails if another has taken it as stale."""
    key = CLAIM_TAG + uuid.uuid4().hex

    def confirm() -> None:
        if key not in _claims(connection, name):
            cause = f"took so long to change {name} that another command went ahead"
            raise RegistryError(cause, file=connection.place, remedy="Run the command again.")

    _ours.add(key)
    try:
        _acquire(connection, name, key, time.monotonic() + PATIENCE_S * wait)
        yield confirm
    finally:
        _ours.discard(key)
        with suppress(RegistryError):  # it then goes stale
            _withdraw(connection, name, key)


def _acquire(connection: Connection, name: str, key: str, deadline: float) -> None:
    first_seen: dict[str, float] = {}
    while True:
        others = _claims(connection, name)
        for other, owner in list(others.items()):
            age_s = time.monotonic() - first_seen.setdefault(other, time.monotonic())
            if age_s > STALE_AFTER_S or _has_ended(other, owner):
                _withdraw(connection, name, other)
                del others[other]
        if not others:
            with connection.session() as client:
                client.set_registered_model_tag(name, key, f"{_machine()} {os.getpid()}")
            if _claims(connection, name).keys() == {key}:
                return
            _withdraw(connection, name, key)
        if time.monotonic() > deadline:
            cause = f"other commands keep changing {name}"
            raise RegistryError(cause, file=connection.place, remedy="Run the command again later.")
        time.sleep(random.uniform(0.05, 0.5))


def _claims(connection: Connection, name: str) -> dict[str, str]:
    with connection.session() as client:
        tags = client.get_registered_model(name).tags
    return {key: value for key, value in tags.items() if key.startswith(CLAIM_TAG)}


def _withdraw(connection: Connection, name: str, key: str) -> None:
    with suppress(Lost), connection.session() as client:
        client.delete_registered_model_tag(name, key)


def _machine() -> str:
    """Return a name for the processes whose ids we share. A host name is not enough in containers."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts += [
            str(Path("/proc/self/ns/pid").readlink()),
            Path("/proc/sys/kernel/random/boot_id").read_text(),
        ]
    return digest(parts)


def _has_ended(key: str, owner: str) -> bool:
    """Return whether a claim's process is done with it. We can know that only on this machine."""
    machine, _, pid = owner.partition(" ")
    if machine != _machine() or not pid.isdecimal():
        return False
    if int(pid) == os.getpid():
        return key not in _ours
    try:
        return not is_alive(psutil.Process(int(pid)))
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
