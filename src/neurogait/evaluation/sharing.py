"""An evaluation as it may leave the workspace: on a card, or in a registry.

Only the people and the files of a published data set are named. Of the others there are counts.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeVar

from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.background import AppliedWaiver, CleaningNote, Contracts
from neurogait.evaluation.schema.scores import CohortResult
from neurogait.evaluation.schema.section import Section

S = TypeVar("S", bound=Section)
WITHHELD = "withheld"
IN_REPORT = "The workspace's contract report has the details."


def shareable(evaluation: Evaluation) -> Evaluation:
    """Return the evaluation without the ids, the file names and the recordings of users' own people."""
    changes: dict[str, Any] = {}
    if scored := evaluation.cohorts.scored:
        changes["cohorts"] = _with(evaluation.cohorts, scored=list(map(_cohort, scored)))
    if not (private := [one for one in evaluation.contracts.datasets if not one.is_published]):
        return _with(evaluation, **changes)
    changes["contracts"] = _contracts(evaluation.contracts)
    if any(one.kind != "simulated" for one in private):
        changes["input"] = None
    if external := evaluation.external:
        changes["external"] = _with(external, tests=[_with(one, p_parkinson={}) for one in external.tests])
    # In the order of subjects.csv, a point's place would say whose it is.
    if pca := evaluation.pca:
        points, labels = zip(*sorted(zip(pca.points, pca.labels, strict=True)), strict=True)
        changes["pca"] = _with(pca, points=list(points), labels=list(labels))
    if evaluation.severity:
        ordered = sorted(evaluation.severity.points, key=lambda point: point.predicted)
        changes["severity"] = _with(evaluation.severity, points=ordered)
    return _with(evaluation, **changes)


def _with(section: S, **changes: Any) -> S:
    return section.model_copy(update=changes)


def _cohort(result: CohortResult) -> CohortResult:
    # Even for a published cohort, the reason names a file that the model was trained on.
    result = _with(result, on_both_sides=[WITHHELD] * len(result.on_both_sides))
    if result.dataset.is_published:
        return result
    return _with(result, warnings=[WITHHELD] * len(result.warnings), waivers=_counted(result.waivers))


def _contracts(contracts: Contracts) -> Contracts:
    published = tuple(f"{one.name}/" for one in contracts.datasets if one.is_published)

    def are_published(files: Sequence[str]) -> bool:
        return all(file.startswith(published) for file in files)

    warnings = [text for text in contracts.warnings if are_published([text])]
    if others := len(contracts.warnings) - len(warnings):
        warnings.append(f"Warnings about data that is not published: {others:,}. {IN_REPORT}")
    cleaning, changed = [], defaultdict(set)
    for note in contracts.cleaning:
        if are_published([note.file]):
            cleaning.append(note)
        else:
            changed[note.file.partition("/")[0]].add(note.file)
    cleaning += [
        CleaningNote(file=name, note=f"Reading or cleaning changed {len(files):,} of its walks. {IN_REPORT}")
        for name, files in changed.items()
    ]
    waivers = [one for one in contracts.waivers if are_published(one.files)]
    return _with(
        contracts,
        warnings=warnings,
        cleaning=cleaning,
        waivers=waivers + _counted([one for one in contracts.waivers if one not in waivers]),
        identical=[group for group in contracts.identical if are_published(group.files)],
    )


def _counted(waivers: Sequence[AppliedWaiver]) -> list[AppliedWaiver]:
    """Return one entry for each data set's waivers of the same checks. A reason is about one person."""
    alike = defaultdict(list)
    for one in waivers:
        checks = one.name.partition(" for ")[0] if one.stated_in else "Known defects"
        alike[one.files[0].partition("/")[0], checks].append(one)
    return [
        AppliedWaiver(
            name=checks,
            reason=f"Accepted for {len({f for one in own for f in one.files}):,} of its files. {IN_REPORT}",
            files=[],
            rows=sum(one.rows for one in own),
            stated_in=dataset,
        )
        for (dataset, checks), own in alike.items()
    ]
