"""Dask, PostgreSQL, MLflow, Prefect and S3 servers, each started for real on loopback."""

import subprocess

import httpx
import pytest

from commands import Background, call, dvc, git, neurogait, neurogait_here, stages_run, versions
from neurogait.workspace.servers import free_port
from rig import PREDICTIONS, ask_prefect, finished_fits, forget, webhook, workers_of

pytestmark = [pytest.mark.system, pytest.mark.realdata]


def test_a_dask_cluster_gives_the_local_result_although_a_worker_is_killed(
    undisturbed, trained, tmp_path, start
):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("scheduler", port, "dask", "scheduler", "--port", port, *local)
    # Where we may, an empty file system hides the workspace from the workers.
    hide = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs "$0" && exec "$@"', trained]
    hide = hide if subprocess.run([*hide, "true"], capture_output=True).returncode == 0 else []
    command = [*hide, "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local]
    threads = {"OMP_NUM_THREADS": 2, "OPENBLAS_NUM_THREADS": 2}  # sums would have another order
    doomed, survivor = (start(f"worker{i}", None, *command, **threads) for i in range(2))

    forget(trained, "tune", "train")
    with Background(trained, tmp_path / "log", "neurogait", "run", "--dask", address) as run:
        run.until(lambda: len(finished_fits(trained, "tune")) > 10, "fits on the cluster")
        assert not workers_of(run)
        doomed.process.kill()
        assert run.ended() == 0, run.output
    assert survivor.process.poll() is None
    assert {"tune", "train"} <= stages_run(run.output)
    assert "Nothing new" in run.output  # the same content hash: the same weights too
    assert (trained / PREDICTIONS).read_bytes() == (undisturbed / PREDICTIONS).read_bytes()


def test_shared_servers_a_registry_that_is_down_and_a_work_pool(trained, tmp_path, start, postgres):
    (trained / "mlflow.db").unlink()
    mlflow_port, prefect_port = free_port(), free_port()
    shared = {
        "MLFLOW_TRACKING_URI": f"http://127.0.0.1:{mlflow_port}",
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": 0,
        "PREFECT_API_URL": f"http://127.0.0.1:{prefect_port}/api",
        "PREFECT_HOME": tmp_path / "prefect",
    }
    prefect = ["prefect", "--no-prompt"]
    start("prefect", prefect_port, *prefect, "server", "start", "--no-ui", "--port", prefect_port, **shared)

    events = []
    with webhook(events) as url:
        down = neurogait(trained, "run", "--webhook", url, status=1, **shared)
    assert "the MLflow registry failed: it does not answer" in down.stderr
    assert [event["event"] for event in events] == ["failed"]

    options = ["--backend-store-uri", postgres, "--port", mlflow_port, "--workers", "1"]
    mlflow = start(
        "mlflow", mlflow_port, "mlflow", "server", *options, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false"
    )
    call(trained, *prefect, "work-pool", "create", "neurogait", "--type", "process", **shared)
    call(trained, *prefect, "deploy", "--all", NEUROGAIT_WORKSPACE=trained, **shared)
    call(trained, *prefect, "deployment", "run", "neurogait-retrain/weekly", **shared)
    assert mlflow.process.poll() is None
    worker = start("worker", None, *prefect, "worker", "start", "--pool", "neurogait", "--run-once", **shared)
    assert worker.process.wait(timeout=300) == 0, worker.output

    query = {"flows": {"name": {"any_": ["neurogait-retrain"]}}}
    runs = ask_prefect(f"{shared['PREFECT_API_URL']}/flow_runs/filter", query)
    assert {run["state_name"] for run in runs} - {"Scheduled"} == {"Failed", "Completed"}, worker.output
    assert not (trained / "mlflow.db").exists()
    assert [version["aliases"] for version in versions(tmp_path, **shared)] == [["champion"]]
    assert (
        "neurogaitnet"
        in neurogait_here(tmp_path, "predict", trained / "data/gaitndd/als1.ts", **shared).stdout
    )


def test_a_clone_pulls_a_run_from_s3_and_has_nothing_to_compute(trained, tmp_path, start):
    keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true"}
    port = free_port()
    start("s3", port, "moto_server", "--host", "127.0.0.1", "--port", port)
    httpx.put(f"http://127.0.0.1:{port}/gait", trust_env=False).raise_for_status()
    dvc(trained, "remote", "add", "--default", "store", "s3://gait/store")
    dvc(trained, "remote", "modify", "store", "endpointurl", f"http://127.0.0.1:{port}")
    assert stages_run(neurogait(trained, "run", **keys).stderr) == {"push"}
    git(trained, "add", "--all")
    git(trained, "commit", "-m", "Train")

    clone = tmp_path / "clone"
    git(tmp_path, "clone", trained, clone)
    dvc(clone, "pull", **keys)
    assert dvc(clone, "repro").stdout.count("Running stage") == 1  # setup, which only checks
    for name in (PREDICTIONS, "reports/neurogaitnet/model-card.html", "data/gaitndd/als1.ts"):
        assert (clone / name).read_bytes() == (trained / name).read_bytes()
