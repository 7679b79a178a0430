"""Fixtures for the tests of prediction and the web app."""

import json
import shutil
import subprocess
import sys

import pytest

from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.registry.connection import MODEL_ARTIFACT
from neurogait.registry.store import Registry
from neurogait.serving import model_cache


@pytest.fixture
def table():
    return simulate_strides("huntington", seed=7)


@pytest.fixture
def content(table):
    return table.to_csv(index=False).encode()


@pytest.fixture
def always_poll(monkeypatch):
    """Look at the registry on every call."""
    monkeypatch.setattr(model_cache, "POLL_S", 0)
    monkeypatch.setattr(model_cache, "RETRY_S", 0)


@pytest.fixture
def promote_copy(registered_copy, tmp_path):
    """Return a function that makes a version 2 the champion: the same network, less sure of itself.

    That is much quicker than training.
    """

    def promote(name, damaged=False):
        registry, folder = Registry(registered_copy), tmp_path / "second"
        first = registry.champion(name)
        with registry.model_folder(first) as stored:
            shutil.copytree(stored / MODEL_ARTIFACT, folder / MODEL_ARTIFACT)
        spec_file = folder / MODEL_ARTIFACT / "model.json"
        spec = json.loads(spec_file.read_text())
        spec_file.write_text(json.dumps(spec | {"temperature": 3 * spec["temperature"]}))
        if damaged:
            (folder / MODEL_ARTIFACT / "weights.safetensors").write_bytes(b"cut off")
        with registry.session() as client:
            tags = client.get_model_version(name, "1").tags
            second = client.create_model_version(name, folder.as_uri(), first.run_id, tags)
            client.set_registered_model_alias(name, "champion", second.version)

    return promote


@pytest.fixture(scope="module")
def address(registered):
    """Yield the address of `neurogait app`, running as a process of its own."""
    command = [sys.executable, "-m", "neurogait", "-C", registered.root, "app", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            line = next(line for line in process.stdout if "http://" in line)
            yield line.split(" at ")[1].split(". ")[0]
        finally:
            process.terminate()
