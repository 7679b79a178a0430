"""What the cohorts stage measures: the shipped model on cohorts that it only scores."""

from pydantic import Field

from neurogait.evaluation.schema.contracts import AppliedWaiver, DatasetSummary
from neurogait.evaluation.schema.performance import ClassRecall, SetScores
from neurogait.evaluation.schema.section import Section


class CohortCall(Section):
    """The answer for one person's first walk. If the walk was refused, there is no label."""

    subject: str
    file: str
    true: str
    label: str | None = None
    probabilities: dict[str, float] = Field(default_factory=dict)
    plausible: list[str] = Field(default_factory=list)
    uncertain: bool = False
    unfamiliar: bool = False
    refusal: str | None = None


class CallCounts(Section):
    """Numbers of people. A refused walk is neither right nor wrong here, and lowers recall and coverage."""

    people: int
    refused: int
    right: int
    wrong: int
    wrong_unwarned: int  # neither uncertain nor unfamiliar
    wrong_unfamiliar: int  # those that the warning catches
    right_unfamiliar: int  # those that it costs
    single_wrong: int  # the set is one class, and the wrong one


class CohortResult(Section):
    """The scores of one test cohort."""

    dataset: DatasetSummary
    counts: CallCounts
    classes: list[ClassRecall]  # those that it has
    sets: SetScores  # with every person weighing the same
    on_both_sides: list[str]  # the people who are left out for it, each with the reason
    outside_task: int  # the people who are left out for their diagnosis
    warnings: list[str]  # of its contracts
    waivers: list[AppliedWaiver] = Field(default_factory=list)  # those of its waivers.yaml

    @property
    def name(self) -> str:
        return self.dataset.name


class CohortTests(Section):
    """The outcome of an experiment's `test_on`."""

    scored: list[CohortResult] = Field(default_factory=list)
    skipped: dict[str, str] = Field(default_factory=dict)  # why, as the rest of a sentence about the cohort
    absent: list[str] = Field(default_factory=list)  # those of them that only lack their files
