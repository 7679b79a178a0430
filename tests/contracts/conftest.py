import pytest

from neurogait.datasets.simulated.writer import write_cohort
from neurogait.datasets.validation import validate


@pytest.fixture(scope="session")
def cohort_folder(tmp_path_factory):
    """Eight simulated people in gaitndd's formats. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("contracts") / "sim"
    write_cohort(folder, people_per_class=2, walk_s=120)
    return folder


@pytest.fixture(scope="session")
def sound(cohort_folder):
    return validate([cohort_folder], min_people_per_class=2)


@pytest.fixture(scope="session")
def write_own():
    def write(folder, tables, roster=None):
        """A file and a control for each table, unless `roster` gives the rows of subjects.csv."""
        folder.mkdir()
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        rows = roster or [f"{name},control,{name}.csv,50," for name in tables]
        (folder / "subjects.csv").write_text("\n".join(["subject,diagnosis,file,age,severity", *rows]) + "\n")
        return folder

    return write
