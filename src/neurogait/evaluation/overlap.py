"""Find the people of a test cohort whom a model was also trained on."""

from neurogait.contracts.duplicates import find_copies
from neurogait.core.text import person_key
from neurogait.data.cohort import Cohort, Subject
from neurogait.inference.training_walks import TrainingWalks


def on_both_sides(trained: Cohort, tested: Cohort, published: set[str]) -> dict[str, str]:
    """Return why each such person counts as trained on, by their id.

    They do if any of their walks is a training walk, or if a training person has their id and is not known
    to be someone else: by their sex, by the user's word, or because both data sets are `published`.
    """
    found = {}
    namesakes: dict[str, list[Subject]] = {}
    for subject in trained.subjects:
        namesakes.setdefault(person_key(subject.own_id), []).append(subject)
    for subject in tested.subjects:
        for other in namesakes.get(person_key(subject.own_id), []):
            differ = subject.local_id or other.local_id or len({subject.sex, other.sex} - {None}) > 1
            if {subject.dataset, other.dataset} - published and not differ:
                found[subject.id] = f"{other.dataset} has the same id"
    walks = (*trained.walks, *tested.walks)
    copies, known = find_copies(walks), TrainingWalks.from_walks(trained.walks)
    for position, walk in enumerate(tested.walks, len(trained.walks)):
        # The first finds a short excerpt, and the second a walk that was measured again.
        if position in copies or known.holds(walk):
            found[str(walk.subject)] = f"{walk.source} {copies.get(position, 'is a training walk')}"
    return found
