"""Tell whether a registered version still has its files, and still gives the answer that it gave when new."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.files import check_format, read_json, sha256_file
from neurogait.registry.connection import MODEL_ARTIFACT, Lost
from neurogait.registry.store import Registry, cannot_be_loaded, restore_or_replace
from neurogait.registry.versions import Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

SEAL_FILE, SEAL_FORMAT = "neurogait-seal.json", 1
TOLERANCE = 1e-4  # another kind of processor changes the last digits
MODEL_FILES = {"model.json", "weights.safetensors"}
RUN_FILES = {"people.json", "predictions.csv", "recipe"}
CARD_FILES = {"evaluation.json", "model-card.html"}


def seal(model: "TrainedModel", folder: Path) -> dict[str, Any]:
    """Return the checksums of the model that is logged in `folder`, and its answer for its input example."""
    files = [path for part in ("artifacts", "code") for path in (folder / part).rglob("*") if path.is_file()]
    checksums = {
        path.relative_to(folder).as_posix(): sha256_file(path)
        for path in sorted(files)
        if "__pycache__" not in path.parts
    }
    return {"format": SEAL_FORMAT, "answer": _answer(model, folder), "files": checksums}


def lost_model_files(registry: Registry, version: Version) -> list[str]:
    """Return what the version lacks of the files that it needs to load."""
    try:
        return sorted(MODEL_FILES - registry.model_files(version).names(MODEL_ARTIFACT))
    except Lost:
        return sorted(MODEL_FILES)


def lost_run_files(registry: Registry, version: Version) -> list[str]:
    """Return what the version lacks of the files with which it is compared, shown and rebuilt."""
    needed = RUN_FILES | (CARD_FILES if version.settled else set())
    try:
        return sorted(needed - registry.run_files(version).names())
    except Lost:
        return sorted(needed)


def is_run_active(registry: Registry, version: Version) -> bool:
    """Return False if the version's run was deleted, whether or not `mlflow gc` has removed it yet."""
    try:
        with registry.session() as client:
            return bool(version.run_id and client.get_run(version.run_id).info.lifecycle_stage == "active")
    except Lost:
        return False


def verify(registry: Registry, version: Version) -> bool:
    """Load a version and make it answer. Return whether it has a seal, and so was also compared with that.

    Raises:
        NeurogaitError: It does not load, a file has changed, or it gives another answer.
    """
    model = registry.load(version)
    with registry.model_folder(version) as folder:
        try:
            stored = read_json(folder / SEAL_FILE) if (folder / SEAL_FILE).exists() else None
            now = seal(model, folder)
        except (OSError, ValueError, LookupError, RuntimeError) as error:
            raise cannot_be_loaded(version, error) from error
    if stored is None:
        return False
    check_format(stored.get("format"), SEAL_FORMAT, f"{SEAL_FILE} of {version}")
    if changed := [name for name, sha256 in stored["files"].items() if now["files"].get(name) != sha256]:
        more = f" and {len(changed) - 1} more of its files" if changed[1:] else ""
        raise Lost(
            f"{version} is not as it was registered: {changed[0]}{more} changed",
            remedy=restore_or_replace(version),
        )
    gap = max(abs(now["answer"].get(name, float("inf")) - value) for name, value in stored["answer"].items())
    if not gap <= TOLERANCE * model.task.output_unit:
        raise Lost(
            f"{version} gives a different answer for its input example than it once did, by {gap:.2g}",
            remedy="Install the neurogait, plugins and libraries that its card names, or train again.",
        )
    return True


def _answer(model: "TrainedModel", folder: Path) -> dict[str, float]:
    from mlflow.models import Model

    from neurogait.stored_models import predict

    row = predict(model, Model.load(folder).load_input_example(str(folder))).filter(regex="^(p_|estimate$)")
    return {str(name): float(value) for name, value in row.iloc[0].items()}
