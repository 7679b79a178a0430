from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.report import Validation, to_html, to_junit, to_markdown, to_text

NAME = 'lab/<b>é & "x"|*y*\x01\n\udce9.csv'  # the last character is a byte that is not UTF-8
WAIVED = Finding("db/a.ts", 2, "is odd", rows=4, status="waived", waiver="known", reason="It is published.")
MIXED = Validation(
    passed=False,
    checks=(
        Check("files.found", "Found"),
        Check("strides.range", "In range", (WAIVED, Finding(NAME, 7, "is 140", "Correct it."))),
        Check("strides.finite", "Finite", (WAIVED,)),
        Check("walks.filled", "Filled", (Finding(NAME, None, "has a gap", status="warned"),)),
    ),
    cohort=None,
    cleaning=((NAME, "One stride is left out."),),
)


def test_junit_is_valid_whatever_the_file_names():
    root = ElementTree.fromstring(to_junit(MIXED).encode())
    assert (root.get("tests"), root.get("failures"), root.get("skipped")) == ("4", "1", "1")
    failure = root.find(".//testcase[@name='strides.range']/failure")
    assert failure.get("message") == 'lab/<b>é & "x"|*y*\\x01\\n\\udce9.csv, line 7: is 140'
    assert "Correct it." in failure.text
    assert "It is published." in root.find(".//testcase[@name='strides.finite']/skipped").get("message")


def test_html_escapes_users_text_and_loads_nothing():
    page = to_html(MIXED).encode().decode()
    assert "lab/&lt;b&gt;é &amp;" in page
    assert not any(text in page for text in ("<b>", "<script", "<link", "src=", "url("))
    assert page.index("is 140") < page.index("It is published.") < page.index("One stride is left out.")


def test_markdown_shows_users_text_as_it_is():
    page = MarkdownIt().enable("table").render(to_markdown(MIXED))
    assert "<td>lab/&lt;b&gt;é &amp; &quot;x&quot;|*y*\\x01\\n\\udce9.csv, line 7</td>" in page


def test_text_gives_the_verdict_and_the_warnings():
    lines = to_text(MIXED).splitlines()
    assert lines[0] == "Data contracts failed. 4 checks: 1 passed, 1 waived, 1 warned, 1 failed."
    assert lines[-1].endswith("has a gap")


def test_rows_that_break_two_checks_are_waived_once():
    expected = {"name": "known", "reason": "It is published.", "files": ["db/a.ts"], "rows": 4}
    assert MIXED.summary()["waivers"] == [expected]


@pytest.mark.parametrize("render", [to_text, to_markdown, to_html, to_junit])
def test_simulated_data_is_announced_first(sound, cohort_folder, render):
    text = render(sound)
    body = text.partition("<body>")[2] or text
    assert "SIMULATED" in body[:100]
    assert "SIMULATED" not in render(MIXED)
    assert str(cohort_folder.parent) not in text
