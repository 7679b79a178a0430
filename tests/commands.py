"""Run neurogait and DVC as a user does, in processes of their own."""

import gc
import io
import json
import os
import signal
import subprocess
import sysconfig
import time
import uuid
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from unittest.mock import patch

import psutil

from neurogait.cli.main import main
from neurogait.core.processes import is_alive

SCRIPTS = sysconfig.get_path("scripts")
MARK = "NEUROGAIT_TEST_MARK"
# Put before a command, it runs as a user without a name, who owns our files and whom their modes bind.
NOT_ROOT = ["unshare", "--user", "--map-user=54321", "--map-group=54321"] if os.geteuid() == 0 else []


def environment(**settings):
    path = SCRIPTS + os.pathsep + os.environ["PATH"]
    return (
        os.environ
        | {"PATH": path, "NO_PROXY": "127.0.0.1,localhost"}
        | {k: str(v) for k, v in settings.items()}
    )


def call(folder, *command, status=0, **settings):
    done = subprocess.run(
        [str(part) for part in command],
        cwd=folder,
        env=environment(**settings),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    expected = done.returncode != 0 if status is None else done.returncode == status
    assert expected, f"{command} gave status {done.returncode}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    return done


def neurogait(folder, *arguments, **options):
    return call(folder, "neurogait", *arguments, **options)


def neurogait_here(folder, *arguments, status=0, **settings):
    """As `neurogait`, but in this process, which spares a short command its imports. Not for a flow."""
    stdout, stderr, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGTERM)
    with (
        chdir(folder),
        patch.dict(os.environ, environment(**settings)),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
    ):
        found = main([str(part) for part in arguments])
    signal.signal(signal.SIGTERM, handler)
    gc.unfreeze()
    done = subprocess.CompletedProcess(arguments, found, stdout.getvalue(), stderr.getvalue())
    assert found == status and "Traceback" not in done.stderr, done
    return done


def dvc(folder, *arguments, **options):
    return call(folder, "dvc", *arguments, DVC_SITE_CACHE_DIR=folder / ".neurogait" / "dvc", **options)


def git(folder, *arguments):
    return call(folder, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", *arguments)


def sets(overrides):
    return [part for override in overrides for part in ("-S", override)]


def versions(folder, **settings):
    return json.loads(neurogait_here(folder, "models", "--json", **settings).stdout)


def stages_run(output):
    return {line.split()[0] for line in output.splitlines() if ": done in" in line}


def wait_for(condition, what, limit_s=600, pause_s=0.02):
    deadline = time.monotonic() + limit_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s)
    return found


class Background:
    """A command in a process group of its own, as a shell starts it. Its descendants carry a mark."""

    def __init__(self, folder, log, *command, **settings):
        self.mark, self.log = uuid.uuid4().hex, log
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [str(part) for part in command],
                cwd=folder,
                env=environment(**settings, **{MARK: self.mark}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                # A test run that was itself started in the background would pass on an ignored Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    @property
    def output(self):
        return self.log.read_text()

    def until(self, condition, what, pause_s=0.02):
        def check():
            found = condition()
            assert found or self.process.poll() is None, f"it ended before {what}:\n{self.output}"
            return found

        return wait_for(check, what, pause_s=pause_s)

    def family(self):
        """Every living process that it started, also those that have lost their parent."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(MARK) == self.mark and is_alive(process):
                    found.append(process)
        return found

    def ended(self):
        """Its exit status, once it and all that it started are gone."""
        status = self.process.wait(timeout=600)
        wait_for(lambda: not self.family(), f"the children of {self.process.args} to end", limit_s=30)
        return status
