"""The stage that writes the model card, from `evaluation.json` and the figures.

`registration.json` is how the registry's decision reaches the card: the flow writes it and runs this
stage again. It is a persistent output, so that DVC stores it with the card that shows it.
"""

from neurogait.core.files import read_json, write_json, write_text
from neurogait.core.progress import note
from neurogait.evaluation.schema import read_evaluation
from neurogait.reporting.card import render_card
from neurogait.stages.context import Context


def run(context: Context) -> None:
    evaluation = read_evaluation(context.reports / "evaluation.json")
    decision = context.reports / "registration.json"
    registration = read_json(decision) if decision.exists() else {}
    if registration.get("content_hash") != evaluation.lineage.content_hash:
        registration = {}
    write_json(decision, registration)
    figures = {path.stem: path.read_bytes() for path in sorted((context.reports / "figures").glob("*.png"))}
    card = render_card(evaluation, figures, registration or None)
    write_text(context.reports / "model-card.md", card.markdown)
    write_text(context.reports / "model-card.html", card.html)
    note(f"Wrote reports/{context.name}/model-card.html.")
