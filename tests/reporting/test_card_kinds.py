"""A card says only what is true of its kind of experiment."""

import re

import pytest

from neurogait.evaluation.schema import parse_evaluation
from neurogait.reporting import published
from neurogait.reporting.card import render_card, summary_markdown
from neurogait.reporting.figures.drawing import applicable, draw
from neurogait.reporting.tasks import report_for
from reporting.made_up_facts import (
    TEN_CLASSES,
    as_published,
    interval,
    make_facts,
    severity_facts,
    staging_facts,
)


def card_of(facts):
    figures = applicable(parse_evaluation(facts))
    card = render_card(parse_evaluation(facts), dict.fromkeys(figures, b""), None)
    assert set(re.findall(r"figures/(.*)\.png", card.markdown)) == set(figures)
    assert not re.search(r"\b(None|nan)\b", card.markdown)
    return card.markdown


def test_a_published_system_stands_beside_its_paper_in_place_of_the_audit():
    facts = as_published(make_facts(), 0.85)
    text = card_of(facts)
    for part in (text.split("## Intended use")[0], summary_markdown(parse_evaluation(facts), None)):
        for words in ("accuracy of 89.4%", "we get 85.0%", "falls short", "cut to 2 of 30 epochs"):
            assert words in part
    assert "can never promote a model" in text
    assert "3,000 samples, in 2 of 10 folds | 100% | Accuracy | 85.0%" in text
    assert "audit" not in text


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        ((0.8939,), 0.894, "That reaches"),
        ((0.89,), 0.894, "That falls short"),
        ((0.7, 0.99), 0.894, "Not every reading reaches"),
        ((0.7,), None, "No published figure"),
    ],
)
def test_reaching_the_published_figure_is_judged_by_the_numbers(ours, theirs, words):
    assert (
        words
        in report_for(parse_evaluation(as_published(make_facts(), *ours, published=theirs))).paper_summary()
    )


def test_a_card_gives_the_spread_over_folds_for_each_reading_and_each_compared_input():
    facts = as_published(make_facts(), 0.85)
    run = facts["paper"]["runs"][0]
    run["over_folds"] = run["over_folds"] | {"accuracy": {"mean": 0.85, "sd": 0.021}}
    facts["paper"]["by_features"] = [{"features": "left", "published": 0.704, "run": run}]
    text = card_of(facts)
    assert "| Samples split at random | 85.0 \N{PLUS-MINUS SIGN} 2.1 |" in text
    assert "| left (70.4%) | 85.0 \N{PLUS-MINUS SIGN} 2.1 |" in text


def test_a_one_against_rest_figure_is_named_and_has_its_own_chance():
    facts = as_published(make_facts(), 0.5)
    facts["paper"]["metric"] = "one_against_rest"
    facts["paper"]["runs"][0]["scores"]["one_against_rest"] = 0.75
    text = card_of(facts)
    assert "an average one-against-rest accuracy of 89.4%. Under its protocol we get 75.0%" in text
    assert "Guessing scores 62.5% in it" in text


def test_a_protocol_is_called_leaky_only_if_it_leaks():
    facts = as_published(make_facts(), 0.85)
    assert "people seen in training" in published.caveat(parse_evaluation(facts).paper)
    facts["paper"]["runs"][0]["share_from_training_people"] = 0.0
    assert "tests on new people" in published.caveat(parse_evaluation(facts).paper)


def test_an_untuned_model_of_force_signals_claims_no_search_calibration_or_strides():
    text = card_of(as_published(make_facts(), 0.85))
    for words in ("no search and no early stopping", "not calibrated", "WFDB", "no named features"):
        assert words in text
    assert not re.search(r"(?i)nested|optuna|calibrated with|row per stride|timing|principal", text)


def test_the_card_names_the_networks_share_and_the_settings_that_mattered_or_says_why_not():
    facts = make_facts()
    assert "Only one setting was searched" in card_of(facts)
    facts["lineage"]["parameters"]["search"]["trees"] = {"low": 0.5, "high": 2.0}
    assert "too few trials to tell" in card_of(facts)
    facts["search"]["importance"] = {"noise": 0.25, "trees": 0.75}
    alone = {"value": 0.6, "low": 0.5, "high": 0.7}
    facts["model"]["parts"] = [{"learner": "neurogaitnet", "share": 0.4, "alone": alone}]
    text = card_of(facts)
    assert "`trees` 75%, `noise` 25%." in text
    assert "| NeuroGaitNet | 40% | 60% (50% to 70%) |" in text


def test_a_learner_without_epochs_has_no_learning_curve():
    facts = make_facts()
    facts["learning_curve"] = {name: values[:1] for name, values in facts["learning_curve"].items()}
    facts["model"]["epochs"] = 1
    assert "the mean of 3 fits.\n" in card_of(facts)
    assert "learning" not in applicable(parse_evaluation(facts))


def test_a_binary_card_says_what_its_labels_leave_out():
    facts = make_facts(("als", "control"))
    facts |= {"radar": make_facts()["radar"], "left_out": 35}
    text = card_of(facts)
    assert "It knows one disease" in text
    assert "35 people with other diagnoses take no part" in text
    assert not re.search("Huntington|Parkinson|four|stroke", text)
    assert len(draw("radar", parse_evaluation(facts)).axes[0].lines) == 2
    assert "names no disease" in card_of(make_facts(("control", "patient")))


@pytest.mark.parametrize("classes", [("ataxia", "control"), ("ataxia", "stroke"), TEN_CLASSES])
def test_a_card_of_the_users_classes_names_them_and_no_other_disease(classes):
    text = card_of(make_facts(classes))
    assert all(name.lower() in text.lower().replace("\\", "") for name in classes)
    assert not re.search(r"(?i)\bALS\b|huntington|parkinson|four (labels|groups)", text)
    assert "control" in classes or not re.search("(?i)healthy", text)


def test_a_class_that_the_figures_font_lacks_is_numbered_there_and_explained():
    facts = make_facts(TEN_CLASSES)
    labels = draw("confusion", parse_evaluation(facts)).axes[0].get_yticklabels()
    assert len({label.get_text() for label in labels}) == 10
    assert labels[-1].get_text() == "Group 10 (10)"
    assert '"Group 10" for 脳卒中' in card_of(facts)


@pytest.mark.parametrize("facts", [severity_facts(), as_published(severity_facts(), 0.8)])
def test_a_severity_card_has_six_measures_twice_and_no_word_of_classes(facts):
    text, scores = card_of(facts), facts["subject"]
    assert f"**{scores['mae']:.2f} stages off, on average" in text
    for label in ("R", "R²", "MAE", "MedAE", "MSE", "RMSE"):
        key = label.lower().replace("²", "2")
        assert re.search(rf"\| {label} \| {scores[key]:.2f}[^|]*\| {scores[f'patients_{key}']:.2f}", text)
    assert not re.search(
        r"(?i)probabilit|accuracy|label", text + summary_markdown(parse_evaluation(facts), None)
    )
    for name in {"learning", "paper"} & set(applicable(parse_evaluation(facts))):
        assert len(draw(name, parse_evaluation(facts)).axes) == 1


@pytest.mark.parametrize(
    ("low", "high", "baseline", "patients"),
    [
        (-0.4, -0.1, "clearly better", "run against"),
        (-0.1, 0.3, "not clearly better or worse", "no clear sign"),
        (0.1, 0.3, "clearly worse", "rise with"),
    ],
)
def test_a_smaller_error_and_a_larger_r_are_better(low, high, baseline, patients):
    facts = severity_facts()
    facts["severity"]["baselines"][0]["model_minus_baseline"] = interval(low, low, high)
    facts["subject"].update(patients_r_low=low, patients_r_high=high)
    overview = report_for(parse_evaluation(facts)).overview()
    assert overview.baselines.endswith(f"this model is {baseline}.")
    assert patients in overview.certainty


def test_a_class_of_two_is_named_beside_the_headline_with_the_score_without_it():
    facts = staging_facts()
    rest = f"Without that class the score is {facts['subject']['balanced_accuracy_without_rare']:.0%}"
    first_screens = (
        card_of(facts).split("## Intended use")[0],
        render_card(parse_evaluation(facts), {}, None).html.split("<main>")[0],
    )
    for part in (*first_screens, summary_markdown(parse_evaluation(facts), None)):
        for words in ("UPDRS 5 to 14 has only two people", "by 10 points", rest, "Among the 30 patients"):
            assert words in part
    facts["subject"]["balanced_accuracy_without_rare_low"] = facts["chance"]
    assert "cannot be told apart" in report_for(parse_evaluation(facts)).against_chance()
    facts["staging"]["rare"] = {}
    assert not re.search("Too few people|too small", card_of(facts))


def test_a_staging_card_keeps_the_order_and_speaks_of_its_own_data():
    facts = staging_facts()
    text, scores = card_of(facts), facts["subject"]
    assert re.findall(r"^\| UPDRS (\w+)", text, re.MULTILINE) == ["up", "5", "15", "25", "35"]
    assert re.search(rf"kappa \| {scores['kappa']:.2f} [^|]*\| {scores['patients_kappa']:.2f} ", text)
    for words in ("2 patients without a UPDRS score", "19 columns", "mean over their walks", "Ga, Ju and Si"):
        assert words in text
    assert not re.search(r"(?i)gaitndd|header gain|four labels|updrs-\d|WFDB", text)


def test_header_gain_and_studies_are_named_only_where_the_data_has_them():
    facts = make_facts()
    assert not re.search("(?i)header gain|studies", card_of(facts))
    facts["baselines"][0]["label"] = "No gait: age, header gain"
    for words in (
        "recorded. Header gain is a setting stored with a recording.\n",
        "By sex, age and severity",
    ):
        assert words in card_of(facts)


def test_true_severity_runs_across_and_the_estimate_up():
    facts = severity_facts()
    *_, patients = draw("estimates", parse_evaluation(facts)).axes[0].lines
    points = [[p["true"], p["predicted"]] for p in facts["severity"]["points"] if p["diagnosis"] != "control"]
    assert patients.get_xydata().tolist() == points


def test_of_several_data_sets_each_is_named_beside_its_caveats_and_waivers():
    facts = make_facts()
    (first,) = facts["contracts"]["datasets"]
    first["kind"] = "physionet"
    caveat = {"title": "Young", "text": "They are young."}
    facts["contracts"]["datasets"].append(first | {"name": "lab", "caveats": [caveat], "plugin": "lab==1"})
    waiver = {"name": "", "reason": "It slipped.", "rows": 1}
    facts["contracts"]["waivers"] = [waiver | {"files": [f"{name}/a"]} for name in ["clinic"] * 9 + ["lab"]]
    text = card_of(facts)
    assert all(words in text for words in ("**Young (lab).**", "- lab: It slipped.", "plugin lab==1 read it"))
