"""What a stage has to say. Under the flow it goes through a file to the stage's task in Prefect."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from neurogait.core.secrets import without_secrets

LOG_VARIABLE = "NEUROGAIT_STAGE_LOG"


def note(message: str) -> None:
    """Report what was done. The flow keeps it off the console, and a bare `dvc repro` prints it."""
    if LOG_VARIABLE in os.environ:
        record(message=message)
    else:
        print(without_secrets(message), file=sys.stderr, flush=True)


def say(message: str) -> None:
    """Report what the person at the console should see too."""
    print(without_secrets(message), file=sys.stderr, flush=True)
    record(message=message.strip(), level="WARNING" if message.startswith("Warning") else "INFO")


def record(**entry: Any) -> None:
    """Add a `message` with its `level`, or the `label` and `share` of some progress, if a flow listens."""
    if path := os.environ.get(LOG_VARIABLE):
        if "message" in entry:
            entry["message"] = without_secrets(entry["message"])
        with suppress(OSError), Path(path).open("a") as stream:  # a full disk is for the stage to report
            stream.write(json.dumps(entry) + "\n")


class LogReader:
    """The flow's end of the file."""

    def __init__(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self.path, self.position = path, 0

    def new_entries(self) -> list[dict[str, Any]]:
        """Return the whole lines that were added since the last call."""
        if not self.path.exists():
            return []
        with self.path.open("rb") as stream:
            stream.seek(self.position)
            whole, newline, _ = stream.read().rpartition(b"\n")
        self.position += len(whole + newline)
        entries = []
        for line in whole.splitlines():
            with suppress(ValueError):  # torn by a full disk
                entries.append(json.loads(line))
        return entries
