"""The typed form of `evaluation.json`, which holds every number of the model card.

Attribute names are the JSON keys. Nothing here imports numpy, pandas or a task. The agreed names are exported
below, and the parts are in these modules:

    evaluations   the whole file, with a class for each kind of task
    files         reading and writing
    section       the base class of every part, and `Estimate`
    scores        the headline scores of each kind of task
    performance   tables, curves and baselines; what is particular to stages and to a severity
    people        who took part
    building      the shipped model, the search and the lineage
    audits        the leakage audit, a paper's own protocol, and other cohorts
    cohorts       the shipped model on its test cohorts
    contracts     the data sets and the outcome of their contracts
"""

from neurogait.evaluation.schema.evaluations import (
    ClassificationEvaluation,
    Evaluation,
    SeverityEvaluation,
    StagingEvaluation,
)
from neurogait.evaluation.schema.files import parse_evaluation, read_evaluation, write_evaluation
from neurogait.evaluation.schema.section import Estimate

__all__ = [
    "ClassificationEvaluation",
    "Estimate",
    "Evaluation",
    "SeverityEvaluation",
    "StagingEvaluation",
    "parse_evaluation",
    "read_evaluation",
    "write_evaluation",
]
