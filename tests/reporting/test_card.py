"""The model card as a page, as Markdown and as a summary."""

import re
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from neurogait.evaluation.schema import parse_evaluation
from neurogait.reporting.card import render_card, summary_markdown, with_status
from neurogait.reporting.figures.drawing import applicable
from reporting.made_up_facts import interval, make_drift, make_facts, make_registration, sparse_facts

PNGS = {name: name.encode() for name in applicable(parse_evaluation(make_facts()))}


class Page(HTMLParser):
    """The tags of a page, and the text that a reader sees."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.parts = [], []
        self.feed(html.split("</head>")[-1])
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.parts.append(data)


def viewed(markdown):
    """Return the page that a viewer shows if it allows raw HTML."""
    return Page(MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown))


def both_forms(facts, registration=None):
    card = render_card(parse_evaluation(facts), PNGS, registration)
    return [viewed(card.markdown), Page(card.html)]


def all_forms(facts, registration=None):
    return [*both_forms(facts, registration), viewed(summary_markdown(parse_evaluation(facts), registration))]


@pytest.fixture
def facts():
    return make_facts()


def test_the_numbers_of_the_run_reach_every_form(facts):
    facts["subject"].update(
        balanced_accuracy=0.683, balanced_accuracy_low=0.571, balanced_accuracy_high=0.794
    )
    facts["baselines"][0].update(
        balanced_accuracy=interval(0.552, 0.44, 0.66), model_minus_baseline=interval(0.131, 0.012, 0.25)
    )
    for page in all_forms(facts):
        for words in ("68.3%", "57.1% to 79.4%", "55.2%", "+13.1 points (+1.2 to +25.0)", "97.1%", "47.1%"):
            assert words in page.text
    for page in both_forms(facts):
        first_screen = page.text.split("Intended use")[0]
        for words in ("68% right", "between 57% and 79%", "scores 55%", "differ in age", "Not a medical"):
            assert words in first_screen


@pytest.mark.parametrize(("flag", "mark"), [("simulated", "SIMULATED"), ("shuffled", "LABELS SHUFFLED")])
def test_a_run_that_backs_no_claim_says_so_first(facts, flag, mark):
    for page in all_forms(facts):
        assert mark not in page.text
    facts["lineage"]["budget"]["level"] = "smoke"
    for page in all_forms(facts | {flag: True}):
        assert page.text.startswith(mark)
        assert "back no claim" in page.text
        assert "QUICK CHECK" in page.text


@pytest.mark.parametrize("confounded", [True, False])
def test_a_source_that_gives_the_diagnosis_away_is_the_first_thing_said(facts, confounded):
    facts["source"] = {
        "balanced_accuracy": interval(0.5, 0.4, 0.6),
        "people_per_class": {"north": [10, 0, 10, 0], "south": [0, 10, 0, 10]},
        "confounded": confounded,
    }
    for page in all_forms(facts):
        assert ("source alone predicts the diagnosis" in page.text[:100]) == confounded
    assert all("north 10 0 10 0" in page.text for page in both_forms(facts))


def test_an_unregistered_model_says_how_to_register(facts):
    for page in all_forms(facts):
        assert "Not registered. neurogait run registers this model and records the commit." in page.text
        assert "neurogait rebuild" not in page.text


def test_a_registered_version_shows_its_gate_lineage_and_drift(facts):
    for page in both_forms(facts, make_registration() | {"dirty": True, "drift": make_drift()}):
        for words in (
            "Version 6 stays the champion.",
            "no worse failed It trails by 9 points.",
            "1234abcd, with uncommitted changes",
            "feedbeef.dir",
            "Typical swing time \N{MINUS SIGN}1.25 under 0.001 yes",
            "neurogait run -e trial -S seed=11 -S budget=default",
            "neurogait rebuild 7 DIR --model trial",
        ):
            assert words in page.text


def test_two_classes_and_missing_facts_leave_no_holes():
    for page in both_forms(sparse_facts(), make_registration() | {"commit": None, "checks": []}):
        assert "one of its two labels" in page.text
        assert "no results by sex, age or severity" in page.text
        assert "differ in age, so" not in page.text
        assert not re.search(r"\b(None|nan|four)\b(?!-class| of these)|[|*]", page.text)


def test_another_publisher_is_named_and_a_data_set_brings_its_own_caveats(facts):
    caveats = [{"title": "A treadmill", "text": "Nobody walked *freely*."}]
    facts["contracts"]["datasets"][0].update(kind="published", publisher="Zenodo", caveats=caveats)
    for page in both_forms(facts):
        assert "Published on Zenodo." in page.text
        assert "A treadmill. Nobody walked *freely*." in page.text.split("Limitations and ethics")[-1]


def test_physionet_is_credited_only_for_its_own_data(facts):
    assert not any("physionet" in page.text.lower() for page in all_forms(facts))
    credit = {"kind": "physionet", "licence": "Open licence", "citations": ["Someone, 1997."]}
    facts["contracts"]["datasets"][0].update(credit, url="https://physionet.org/files/gaitndd/1.0.0/")
    for page in both_forms(facts):
        assert all(words in page.text for words in ("on PhysioNet", "Open licence", "Someone, 1997."))


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script> <!--/neurogait:status--> &amp; &#65;",
        "![x](figures/roc.png) [y](z) *a* _b_ `c` ~~d~~ | e \\",
        "# one\n\n```\n| two |\r> three",
        "1. first",
        "- {{ 7 * 7 }}",
    ],
)
def test_users_text_stays_text(facts, text):
    def pages(value):
        facts.update(experiment=value, model_name=value)
        facts["contracts"]["datasets"][0].update(name=value, title=value, kind="physionet")
        facts["contracts"].update(
            warnings=[value],
            waivers=[{"name": "w", "reason": value, "files": [], "rows": 0}],
            cleaning=[{"file": value, "note": value}],
        )
        facts["subgroups"][0]["group"] = value
        checks = [{"name": value, "passed": False, "detail": value}]
        drift = make_drift() | {"note": value}
        return all_forms(
            facts, make_registration() | {"name": value, "status": value, "checks": checks, "drift": drift}
        )

    for odd, plain in zip(pages(text), pages("two words"), strict=True):
        assert odd.tags == plain.tags
        assert odd.text == plain.text.replace("two words", " ".join(text.split()))


def test_the_page_is_self_contained_and_the_markdown_links_its_figures(facts):
    card = render_card(parse_evaluation(facts), PNGS, None)
    tags = Page(card.html).tags
    images = [attributes for tag, attributes in tags if tag == "img"]
    assert len(images) == len(PNGS)
    assert all(image["src"].startswith("data:image/png;base64,") and image["alt"] for image in images)
    assert not re.search(r"<script|<link|@import|url\(|https?:", card.html)
    targets = {f"#{attributes['id']}" for tag, attributes in tags if tag == "h2"}
    assert {attributes["href"] for tag, attributes in tags if tag == "a"} == targets
    assert len(targets) == 6
    assert set(re.findall(r"\]\(figures/(.*)\.png\)", card.markdown)) == set(PNGS)


def test_a_missing_figure_is_left_out(facts):
    card = render_card(parse_evaluation(facts), {"roc": b"roc"}, None)
    assert (card.html.count("<img"), card.markdown.count("figures/")) == (1, 1)


def test_equal_facts_give_an_equal_card():
    assert render_card(parse_evaluation(make_facts()), PNGS, None) == render_card(
        parse_evaluation(make_facts()), PNGS, None
    )


def test_the_status_of_a_stored_card_can_be_replaced_again_and_again(facts):
    stored = render_card(parse_evaluation(facts), PNGS, make_registration()).html
    changed = with_status(stored, r"<b>Champion</b> \1 <!--/neurogait:status-->")
    assert r"<b>Champion</b> \1" in Page(changed).text
    assert "stays the champion" not in changed
    assert with_status(changed, make_registration()["status"]) == stored


def test_the_status_marker_of_the_first_release_still_works():
    stored = "<p><!--neurogait:status-->Old.<!--/neurogait:status--></p>"
    assert with_status(stored, "New.") == stored.replace("Old.", "New.")
    assert with_status("<p>No marker.</p>", "New.") == "<p>No marker.</p>"


def test_the_summary_stays_short_and_keeps_the_decision(facts):
    registration = make_registration()
    assert (
        len([line for line in summary_markdown(parse_evaluation(facts), registration).splitlines() if line])
        <= 12
    )
    registration["checks"] = [{"name": "long", "passed": False, "detail": "word " * 500}] * 40
    summary = summary_markdown(parse_evaluation(facts), registration)
    assert len(summary) < 4000
    assert "Version 6 stays the champion." in summary


def test_the_card_needs_no_heavy_library():
    code = "import sys, neurogait.reporting.card; print({'matplotlib', 'pandas', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_waiver_of_a_user_is_shown_as_text():
    facts = make_facts()
    facts["contracts"]["waivers"] += [
        {"name": f"walks.pauses for p_{i}*", "reason": "<b>Froze</b> [twice](x)", "files": [], "rows": 1}
        | {"stated_in": "lab/waivers.yaml"}
        for i in range(12)
    ]
    for page in both_forms(facts):
        for i in range(12):
            assert f"walks.pauses for p_{i}* (lab/waivers.yaml): <b>Froze</b> [twice](x)" in page.text
