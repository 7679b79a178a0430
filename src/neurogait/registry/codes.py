"""The codes that stand for users' own people in a registry. Their key stays in the workspace."""

import hmac
import os
import secrets
from dataclasses import dataclass, field

from neurogait.core.errors import UsageError
from neurogait.core.files import write_text
from neurogait.core.workspace import Workspace

KEY_VARIABLE, KEY_FILE = "NEUROGAIT_PEOPLE_KEY", "people.key"
SHORTEST_KEY = 32  # ids are few, so whoever can guess the key can try them all


@dataclass(frozen=True)
class Codes:
    """A keyed hash of ids."""

    key: str = field(repr=False)

    @classmethod
    def of(cls, workspace: Workspace) -> "Codes":
        """Return the codes under the environment's key, or else the workspace's, which is made if need be."""
        path, given = workspace.state / KEY_FILE, os.environ.get(KEY_VARIABLE)
        if not (given or path.exists()):
            write_text(path, f"{secrets.token_hex(32)}\n")
        if len(key := (given or path.read_text(errors="replace")).strip()) < SHORTEST_KEY:
            raise UsageError(
                f"has fewer than {SHORTEST_KEY} characters, so it could be guessed",
                file=KEY_VARIABLE if given else path,
                remedy="Give the whole key of the workspace that you share a registry with, or remove it.",
            )
        return cls(key)

    def __call__(self, name: str) -> str:
        return hmac.new(self.key.encode(), name.encode(), "sha256").hexdigest()[:24]

    @property
    def mark(self) -> str:
        """What tells whether two sets of codes have one key. No person has an empty id."""
        return self("")
