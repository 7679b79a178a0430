"""Read the example units of systemd, and start their commands under the conditions that they set."""

import os
import re
import shlex
from collections import defaultdict

from commands import MARK, NOT_ROOT, SCRIPTS
from support import CHECKOUT

UNITS = CHECKOUT / "examples" / "systemd"
INSTALLED, WORKSPACE, SETTINGS = "/opt/neurogait/bin", "/srv/neurogait/gait", "/etc/neurogait"
KEPT = (MARK, "PYTHONPATH", "LD_LIBRARY_PATH")  # they find the code under test, and its processes


def bare_account(variables):
    """Put before a command, it runs with only these variables, and not as root."""
    dropped = {*os.environ, "NO_PROXY"} - {*KEPT}
    own = {"PATH": "/usr/local/bin:/usr/bin:/bin", "SHELL": "/usr/sbin/nologin"} | variables
    changes = [f"--unset={name}" for name in dropped] + [f"{name}={value}" for name, value in own.items()]
    return [*NOT_ROOT, "env", *changes]


def unit_text(path, workspace):
    """The file, with the folders of this test in place of those of an installation."""
    text = path.read_text()
    for usual, ours in ((INSTALLED, SCRIPTS), (WORKSPACE, workspace), (SETTINGS, UNITS)):
        text = text.replace(usual, str(ours))
    return text


def assignments(text):
    found = defaultdict(list)
    for name, value in re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE):
        found[name].append(value)
    return found


class Service:
    """A unit on a workspace. `filled_in` are lines of its environment file that its operator has enabled."""

    def __init__(self, name, workspace, account, **filled_in):
        self.keys = assignments(unit_text(UNITS / f"neurogait-{name}.service", workspace))
        (self.folder,), (settings,) = self.keys["WorkingDirectory"], self.keys["EnvironmentFile"]
        text = (UNITS / settings).read_text()
        assert filled_in.keys() <= {*re.findall(r"^#?(\w+)=", text, re.MULTILINE)}
        assert self.keys["User"] not in ([], ["root"])
        self.variables = (
            account | {name: values[-1] for name, values in assignments(text).items()} | filled_in
        )

    @property
    def may_write(self):
        return self.keys["ProtectSystem"] != ["strict"] or self.folder in self.keys["ReadWritePaths"]

    @property
    def commands(self):
        """Each on as many cores as the quota has. A real quota needs the right to make a cgroup."""
        cores = sorted(os.sched_getaffinity(0))[: int(self.keys["CPUQuota"][0].rstrip("%")) // 100]
        before = [*bare_account(self.variables), "taskset", "--cpu-list", ",".join(map(str, cores))]
        return [[*before, *shlex.split(line)] for line in self.keys["ExecStart"]]

    def counts_as_success(self, status):
        return status in (0, *map(int, " ".join(self.keys["SuccessExitStatus"]).split()))
