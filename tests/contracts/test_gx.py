"""The contracts as a user of Great Expectations meets them: stored suites, their own, and Data Docs."""

import json
import shutil
from xml.etree import ElementTree

import great_expectations as gx
import great_expectations.expectations as gxe
import pandas as pd
import pytest
from great_expectations.expectations.row_conditions import Column

from neurogait.contracts.gx import write_data_docs, write_suites
from neurogait.contracts.report import to_html, to_junit
from neurogait.contracts.user_suites import check_user_suites
from neurogait.core.errors import UsageError
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from support import write_clinic

STRIDES = [simulate_strides("control", seed, 120) for seed in range(2)]
STRIDES[1].loc[STRIDES[1].index[4], "left_stride_s"] = 2.5


def save(folder, *expectations, name="house"):
    (folder / "expectations").mkdir(exist_ok=True)
    suite = gx.ExpectationSuite(name, list(expectations), {"oldest": 80})
    (folder / "expectations" / f"{name}.json").write_text(json.dumps(suite.to_json_dict()))


def checked(folder):
    people = [Subject("a", "control", age=30), Subject("b", "als", age=70)]
    walks = [Walk.from_strides(f"{p.id}.csv", own, p.id) for p, own in zip(people, STRIDES, strict=True)]
    roster = pd.DataFrame({"subject": ["a", "b"], "file": "subjects.csv", "line": [2, 3]})
    return check_user_suites(folder, people, walks, roster)


def test_a_run_stores_its_suites(registered):
    assert (registered.reports("neurogaitnet") / "gx" / "suites" / "strides.json").is_file()


def test_a_plain_context_loads_the_stored_suites_and_runs_them(sound, tmp_path):
    write_suites(sound.suites, stored := tmp_path / "suites")
    context = gx.get_context(mode="file", project_root_dir=tmp_path)
    shutil.copytree(stored, tmp_path / "gx" / "expectations", dirs_exist_ok=True)
    assert {suite.name for suite in context.suites.all()} == {path.stem for path in stored.iterdir()}
    assert '"id"' not in "".join(path.read_text() for path in stored.iterdir())

    (rule,) = [e for e in context.suites.get("strides").expectations if e.column == "left_stride_s"]
    asset = context.data_sources.add_pandas("own").add_dataframe_asset("own")
    table = pd.DataFrame({"left_stride_s": [1.1, -1.0]})
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": table})
    assert batch.validate(rule).result["unexpected_count"] == 1


def test_a_users_suite_fails_the_contracts_and_is_in_every_report(tmp_path):
    write_clinic(
        tmp_path / "clinic", [(f"p{i}", "control", own.iloc[:, :3]) for i, own in enumerate(STRIDES)]
    )
    longest = gxe.ExpectColumnValuesToBeBetween(
        column="left_stride_s", max_value=2, description="<b>Under 2 s"
    )
    save(tmp_path / "clinic", gxe.ExpectColumnValuesToNotBeNull(column="subject"), longest)
    result = validate([tmp_path / "clinic"], classes=None)
    (failure,) = result.summary()["failures"]
    assert failure.startswith("clinic/walk1.csv, line 6: left_stride_s is 2.5, against expect_column_values")
    assert "&lt;b&gt;Under 2 s" in to_html(result)
    cases = ElementTree.fromstring(to_junit(result)).findall("testsuite[@name='clinic/house']/testcase")
    assert [case.find("failure") is not None for case in cases] == [False, True]

    own = [run for run in result.suites if run.suite.name == "clinic/house"]
    for _ in range(2):  # the second replaces the first
        page = write_data_docs(own, tmp_path / "docs")
    assert "clinic-house" in page.read_text()
    assert len(list(page.parent.glob("validations/**/*.html"))) == 1
    with pytest.raises(UsageError, match="something other than Data Docs"):
        write_data_docs(own, tmp_path / "clinic")


def test_each_kind_of_outcome_has_its_status_and_its_words(tmp_path):
    between, of_controls = gxe.ExpectColumnValuesToBeBetween, Column("diagnosis") == "control"
    cases = [
        (between(column="left_stride_s", max_value=2, row_condition=of_controls), "passed", ""),
        (
            between(column="age", max_value=65, severity="warning"),
            "warned",
            "subjects.csv, line 3: age is 70",
        ),
        (
            between(column="age", max_value=1, row_condition=Column("diagnosis") == "ALS"),
            "warned",
            "no row meets",
        ),
        (between(column="age", max_value={"$PARAMETER": "oldest"}), "passed", ""),
        (gxe.ExpectColumnMaxToBeBetween(column="age", max_value=65), "failed", "the data set has 70"),
        (between(column="left_strid_s", max_value=2), "failed", "no column 'left_strid_s'"),
        (between(column="updrs", max_value=2), "warned", "checked nothing"),
        (between(column="subject", max_value=2), "failed", "could not be checked"),
    ]
    save(tmp_path, *(case[0] for case in cases))
    for check, (_, status, words) in zip(checked(tmp_path), cases, strict=True):
        assert check.status == status, check.findings
        assert words in " ".join(map(str, check.findings))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"expectations":\n [', "line 2: is not JSON"),
        ('{"expectations": [Infinity]}', "JSON has no Infinity"),
        (
            '{"expectations": [{"type": "expect_column_max_to_be_between", "kwargs": '
            '{"column": "age", "max_value": {"$PARAMETER": "m"}}}]}',
            "cannot be run",
        ),
        pytest.param("[" * 33 + "]" * 33, "limit of 32 levels", id="deep"),
        pytest.param("[" * 5000 + "]" * 5000, "limit of 32 levels", id="deeper than Python goes"),
        pytest.param(" " * 1_000_001, "limit of 1 MB", id="large"),
        ("[]", "has no list of `expectations`"),
        ('{"expectations": []}', "has no list of `expectations`"),
        ('{"expectations": [3]}', "expectation 1 is not valid"),
        ('{"expectations": [{"type": "expect_nothing", "kwargs": {}}]}', "expect_nothing"),
        (
            '{"expectations": [{"type": "expect_column_values_to_be_null", "kwargs": '
            '{"column": "age", "row_condition": "age > 1", "condition_parser": "pandas"}}]}',
            "can run any code",
        ),
    ],
)
def test_a_suite_that_cannot_be_used_fails_with_its_place(tmp_path, text, cause):
    (tmp_path / "expectations").mkdir()
    (tmp_path / "expectations" / "house.json").write_text(text)
    (check,) = checked(tmp_path)
    assert check.status == "failed"
    assert "expectations/house.json" in str(check.findings[0])
    assert cause in str(check.findings[0])
