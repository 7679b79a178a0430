"""Tell whether a registered version still has its files, and still gives the answer that it gave when new."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.files import check_format, read_json, sha256_file
from neurogait.registry.connection import MODEL_ARTIFACT, Lost
from neurogait.registry.store import Registry, damaged
from neurogait.registry.versions import Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

SEAL_FILE, SEAL_FORMAT = "neurogait-seal.json", 1
TOLERANCE = 1e-4  # another kind of processor changes the last digits
ANSWER_COLUMNS = "^(p_|estimate$)"
MODEL_FILES = {"model.json", "weights.safetensors"}
RUN_FILES = {"people.json", "predictions.csv", "recipe"}
CARD_FILES = {"evaluation.json", "model-card.html"}


def seal(model: "TrainedModel", folder: Path) -> dict[str, Any]:
    """Return the checksums of the model that is logged in `folder`, and its answer for its input example."""
    from mlflow.models import Model

    from neurogait.stored_models import predict

    checksums = {
        path.relative_to(folder).as_posix(): sha256_file(path)
        for path in sorted([*folder.glob("artifacts/**/*"), *folder.glob("code/**/*")])
        if path.is_file() and "__pycache__" not in path.parts
    }
    row = predict(model, Model.load(folder).load_input_example(str(folder))).filter(regex=ANSWER_COLUMNS)
    answer = {str(name): float(value) for name, value in row.iloc[0].items()}
    return {"format": SEAL_FORMAT, "answer": answer, "files": checksums}


def verify(registry: Registry, version: Version) -> bool:
    """Load a version and make it answer. Return whether it has a seal, and so was also compared with that.

    Raises:
        NeurogaitError: It does not load, a file has changed, or it gives another answer.
    """
    model = registry.load(version)
    with registry.model_folder(version) as folder:
        try:
            now = seal(model, folder)
            if not (folder / SEAL_FILE).exists():
                return False
            stored = read_json(folder / SEAL_FILE)
        except (OSError, ValueError, LookupError, RuntimeError) as error:
            raise damaged(version, f"cannot be loaded: {error}") from error
    check_format(stored.get("format"), SEAL_FORMAT, f"{SEAL_FILE} of {version}")
    if changed := [name for name, sha256 in stored["files"].items() if now["files"].get(name) != sha256]:
        more = f" and {len(changed) - 1} more of its files" if changed[1:] else ""
        raise damaged(version, f"is not as it was registered: {changed[0]}{more} changed")
    gap = max(abs(now["answer"].get(name, float("inf")) - value) for name, value in stored["answer"].items())
    if not gap <= TOLERANCE * model.task.output_unit:
        raise Lost(
            f"{version} gives a different answer for its input example than it once did, by {gap:.2g}",
            remedy="Install the neurogait, plugins and libraries that its card names, or train again.",
        )
    return True


def lost_model_files(registry: Registry, version: Version) -> list[str]:
    """Return what the version lacks of the files that it needs to load."""
    with suppress(Lost):
        return sorted(MODEL_FILES - registry.model_files(version.name, version.version).names(MODEL_ARTIFACT))
    return sorted(MODEL_FILES)


def lost_run_files(registry: Registry, version: Version) -> list[str]:
    """Return what the version lacks of the files with which it is compared, shown and rebuilt."""
    needed = RUN_FILES | (CARD_FILES if version.settled else set())
    with suppress(Lost):
        needed -= registry.run_files(version.run_id, version).names()
    return sorted(needed)


def is_run_active(registry: Registry, version: Version) -> bool:
    """Return False if the version's run was deleted, whether or not `mlflow gc` has removed it yet."""
    with suppress(Lost), registry.session() as client:
        return bool(version.run_id and client.get_run(version.run_id).info.lifecycle_stage == "active")
    return False
