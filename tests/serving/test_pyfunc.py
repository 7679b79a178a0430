"""The logged MLflow model gives the answers of `predict`."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest

import neurogait
from neurogait.registry.store import Registry

MODELS = {"neurogaitnet-demo": 13, "neurogaitnet-stride-demo": 3}


def expected_row(registered, name, table):
    (result,) = neurogait.predict(table, model=name, workspace=registered.root)
    shares = {f"p_{label}": pytest.approx(share, abs=1e-6) for label, share in result.probabilities.items()}
    remarks = {"uncertain": result.uncertain, "warnings": " ".join(result.warnings)}
    return {"label": result.label} | shares | remarks | {"plausible": result.plausible}


@pytest.mark.parametrize("name", MODELS)
def test_the_mlflow_model_loads_without_pickle_and_agrees_with_predict(registered, name, table, monkeypatch):
    import mlflow

    monkeypatch.setenv("MLFLOW_ALLOW_PICKLE_DESERIALIZATION", "false")
    monkeypatch.setattr(sys, "path", list(sys.path))
    registry, table = Registry(registered), table.iloc[:, : MODELS[name]]
    with registry.model_folder(registry.champion(name)) as folder:
        model = mlflow.pyfunc.load_model(str(folder))
    for form in (table, pd.DataFrame(table.to_numpy())):
        assert model.predict(form).to_dict("records") == [expected_row(registered, name, table)]
    people = {who: table[40 * i :] for i, who in enumerate(["Ann", "Bo", "Cy"])}
    three = pd.concat(own.assign(subject=who) for who, own in people.items())
    assert model.predict(three).to_dict("records") == [
        expected_row(registered, name, own) | {"subject": who} for who, own in people.items()
    ]
    with pytest.raises(neurogait.NeurogaitError, match="too short"):
        model.predict(table[:10])


@pytest.mark.system
def test_mlflow_models_serve_agrees_with_predict(registered_copy, table):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    expected = expected_row(registered_copy, "neurogaitnet-demo", table)
    command = [sys.executable, "-m", "mlflow", "models", "serve", "-m", "models:/neurogaitnet-demo@champion"]
    command += ["--env-manager", "local", "--host", "127.0.0.1", "--port", str(port)]
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MLFLOW_ALLOW_PICKLE_DESERIALIZATION": "false",
    }
    server = subprocess.Popen(command, cwd=registered_copy.root, env=environment)
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client:
            deadline = time.monotonic() + 180
            while server.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    client.get("/ping")
                    break
                time.sleep(0.3)
            three = pd.concat(table.assign(subject=who) for who in "abc").to_csv(index=False)
            rows = client.post("/invocations", content=three, headers={"Content-Type": "text/csv"}).json()
            assert rows == {"predictions": [expected | {"subject": who} for who in "abc"]}
            as_csv = {"content": table.to_csv(index=False), "headers": {"Content-Type": "text/csv"}}
            as_json = {"json": {"dataframe_split": table.to_dict("split", index=False)}}
            for request in (as_csv, as_json):
                assert client.post("/invocations", **request).json() == {"predictions": [expected]}
    finally:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(server.pid).children(recursive=True):
                child.terminate()
        server.terminate()
        server.wait()
