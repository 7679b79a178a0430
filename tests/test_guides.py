"""The guides' examples run, and the docs' links to files lead somewhere."""

import re
from importlib import metadata

import pytest
from packaging.requirements import Requirement

from fake_plugins import plugin_on_path
from neurogait import extend
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from support import CHECKOUT

GUIDES = CHECKOUT / "docs" / "extending"


def code_of(guide):
    return "\n".join(re.findall(r"```python\n(.*?)```", (GUIDES / f"{guide}.md").read_text(), re.DOTALL))


@pytest.mark.parametrize("guide", ["dataset", "format", "learner", "representation"])
def test_a_guides_example_runs_and_checks_itself(guide):
    code = code_of(guide)
    assert "\nassert " in code
    assert set(re.findall(r"from (neurogait\S*) import", code)) == {"neurogait.extend"}
    exec(code, {"__name__": "guide"})


def test_the_data_set_of_the_guide_is_checked_by_its_own_rule(tmp_path):
    (folder := tmp_path / "clinic").mkdir()
    (folder / "people.csv").write_text("code,group,age,speed\n007,ataxia,61,9\n")
    strides = simulate_strides("control", 0, 60).iloc[:, :3].set_axis(["t", "left", "right"], axis=1)
    strides.assign(code="007").to_csv(folder / "strides.csv", index=False)
    points = {"neurogait.datasets": {"clinic": "CheckedClinicDataset"}}
    with plugin_on_path(tmp_path / "site", code_of("dataset"), points):
        failures = validate([folder], classes=None).summary()["failures"]
    assert failures == ["clinic/people.csv, line 2: 007 walked at 9 m/s"]


def test_each_public_class_and_function_is_documented():
    public = [getattr(extend, name) for name in extend.__all__]
    own = [one for one in public if getattr(one, "__module__", "").startswith("neurogait")]
    assert [
        one.__name__ for one in own if not one.__doc__ or one.__doc__.startswith(f"{one.__name__}(")
    ] == []


def test_links_lead_to_files_and_headings():
    broken = []
    for page in [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("examples/*/*.md")]:
        for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_pins_accept_torchs_builds_for_the_cpu():
    pins = dict(line.split("==") for line in (CHECKOUT / "constraints.txt").read_text().splitlines()[1:])
    declared = {one.name: one.specifier for one in map(Requirement, metadata.requires("neurogait"))}
    for name in ("torch", "torchvision"):
        assert f"{pins[name]}+cpu" in declared[name] & f"=={pins[name]}"
    assert not any(name.startswith(("nvidia", "cuda", "triton")) for name in declared)
