"""On the real gaitndd, the quick systems come near their papers' figures under their first reading."""

import os

import pytest

from neurogait.data.cohort import Cohort
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.validation import validate
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.papers.protocol import PaperProtocol
from neurogait.training.plan import Plan
from support import shipped_params
from training.toy import run_here

pytestmark = pytest.mark.realdata


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    folder = tmp_path_factory.mktemp("gaitndd")
    fetch(releases()["gaitndd"], folder / "data", folder / "scratch", mirror)
    return validate([folder / "data" / "gaitndd"], force=True).cohort


@pytest.mark.parametrize(("name", "samples", "least"), [("svm", 777, 0.76), ("spectrogram-cnn", 1152, 0.90)])
def test_the_first_reading_has_its_samples_and_reaches_its_score(cohort, name, samples, least):
    params = shipped_params()
    experiment = params.experiments[name]
    first = experiment.feature_order()[0]
    # The first reading makes its own samples, so those of one walk stand in for the experiment's.
    unused = Samples.from_cohort(
        Cohort(cohort.subjects, cohort.walks[:1]), representation(experiment.features[first])
    )
    plan = Plan.from_params(params, name, [subject.diagnosis for subject in cohort.subjects], {first: unused})
    paper = experiment.paper.model_copy(update={"splits": experiment.paper.splits[:1]})
    protocol = PaperProtocol(cohort, plan, paper)
    result = protocol.score(run_here(protocol.views))
    assert result.runs[0].tested == samples
    assert result.score >= least
