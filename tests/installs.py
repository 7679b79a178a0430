"""Install a project into a Python environment of its own, without the network."""

import os
import subprocess
import sys
import sysconfig

from commands import call

# The settings under which a command sees that environment and nothing of the checkout.
ALONE = {"PATH": os.defpath, "PYTHONPATH": ""}


def new_environment(folder):
    """Return the Python of an environment that has neurogait's dependencies, but not neurogait."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    # A path that is added in this way does not bring the editable install along.
    (site_packages(folder) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "python"


def site_packages(folder):
    (site,) = folder.glob("lib/python*/site-packages")
    return site


def pip(python, *arguments):
    call(python.parent, python, "-m", "pip", "--disable-pip-version-check", *arguments, **ALONE)


def install(python, *what):
    pip(python, "install", "--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", *what)
