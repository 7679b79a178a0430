"""Naming a file's columns and joining files, in the app's pages and in its API."""

import html
import re
import shlex

import pandas as pd
import pytest
from fastapi.testclient import TestClient

from neurogait.datasets.simulated.writer import force_table, simulate_force
from neurogait.registry.store import Registry
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.web import picker
from neurogait.serving.web.app import create_app
from neurogait.serving.web.options import Options

MAPPING = "qa=time,qc=left_stride,qb=right_stride"
MEANINGS = ["time", "right_stride", "left_stride"]
NO_FILE = {"file": ("", b"")}  # as a browser sends it


@pytest.fixture(scope="module")
def client(registered):
    return TestClient(create_app(ModelCache(Registry(registered), None)), base_url="http://127.0.0.1")


@pytest.fixture
def ours(table):
    return table.iloc[:, :3].round(3)


@pytest.fixture
def odd(ours):
    return ours.iloc[:, [0, 2, 1]].set_axis(["qa", "qb", "qc"], axis=1)


def files(**tables):
    return [("file", (f"{name}.csv", table.to_csv(index=False))) for name, table in tables.items()]


def filled_in(page, **fields):
    """Return what the picker on a page sends, with these fields changed."""
    form = {}
    for name, value in re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page):
        form.setdefault(name, []).append(html.unescape(value))
    blank = {"meaning": "column", "unit": "column", "word_meaning": "word"}
    return form | {name: [""] * len(form.get(rows, ())) for name, rows in blank.items()} | fields


def shares(page):
    found = re.findall(r'<rect fill="#\w+" width="([\d.]+)%"', page)
    assert found
    return found


def test_the_api_takes_a_mapping_in_the_query_or_the_form(client, ours, odd):
    (expected,) = client.post("/api/predict", files=files(a=ours)).json()
    by_form = client.post("/api/predict", files=files(a=odd), data={"columns": MAPPING})
    by_query = client.post("/api/predict", content=odd.to_csv(index=False), params={"columns": MAPPING})
    for reply in (by_form, by_query):
        assert reply.json()[0]["probabilities"] == expected["probabilities"]


def test_the_api_lists_the_columns_of_a_file_that_it_cannot_read(client, ours, odd):
    unread, short = client.post("/api/predict", files=files(a=odd, b=ours[:9])).json()["problems"]
    assert [column["key"] for column in unread["columns"]] == ["qa", "qb", "qc"]
    assert float(unread["columns"][1]["examples"][0]) == odd["qb"].iloc[0]
    assert short["columns"] == []


def test_a_wrong_option_is_a_bad_request_and_never_names_a_file(client, odd, tmp_path):
    (saved := tmp_path / "columns.yaml").write_text(f"columns: {MAPPING}")
    for fields in ({"columns": str(saved)}, {"columns": "qa=tiem"}, {"join": "maybe"}, {"column": "qa"}):
        for path in ("/api/predict", "/predict"):
            assert client.post(path, files=files(a=odd), data=fields).status_code == 400


def test_passes_are_joined_on_request_and_feet_are_paired_without(client, ours):
    passes = files(a=ours[:20], b=ours[20:40])
    assert client.post("/api/predict", files=passes).status_code == 422
    assert len(client.post("/api/predict?join=true", files=passes).json()) == 1
    assert "2 passes" in client.post("/predict", files=passes, data={"join": "on"}).text
    force = force_table(simulate_force("control", 0, 45))
    feet = files(left=force[["time_s", "left_force"]], right=force[["time_s", "right_force"]])
    (paired,), (whole,) = (client.post("/api/predict", files=each).json() for each in (feet, files(a=force)))
    assert paired["probabilities"] == pytest.approx(whole["probabilities"], abs=1e-3)


def test_the_form_carries_the_file_and_gives_the_result_and_the_option(client, ours, odd):
    plain = client.post("/predict", files=files(a=ours)).text
    assert 'name="carried"' not in plain
    first = client.post("/predict", files=files(good=ours, a=odd))
    form = filled_in(first.text, meaning=MEANINGS)
    assert (form["carried_name"], form["column"]) == (["a.csv"], ["qa", "qb", "qc"])
    second = client.post("/predict", files=NO_FILE, data=form).text
    assert shares(second) == shares(plain)
    option = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", second)[1]))
    assert option == ["--columns", "qa=time,qb=right_stride,qc=left_stride"]


def test_the_form_stays_open_until_the_choices_give_a_result(client, odd):
    page = client.post("/predict", files=files(a=odd[:9]), data={"columns": MAPPING}).text
    assert "too short" in page
    assert 'class="box picker" open' in page


def test_a_large_file_is_asked_for_again(client, odd, monkeypatch):
    monkeypatch.setattr(picker, "CARRIED_BYTES", 100)
    page = client.post("/predict", files=files(a=odd)).text
    form = filled_in(page, meaning=MEANINGS)
    assert ("Choose a.csv again" in page, "carried" in form) == (True, False)
    assert client.post("/predict", files=files(a=odd), data=form).status_code == 200


def test_a_wrong_choice_keeps_the_file_and_the_other_choices(client, ours):
    page = client.post("/predict", files=files(a=ours), data={"pick": "on"}).text
    assert "most like" not in page
    form = filled_in(page, meaning=["", "right_stride", "side"], unit=["", "", "ms"])
    reply = client.post("/predict", files=NO_FILE, data=form)
    assert (reply.status_code, "cannot have the unit" in reply.text) == (400, True)
    assert re.findall(r'value="(\w+)" selected', reply.text) == ["right_stride", "side", "ms"]
    assert filled_in(reply.text)["carried"] == form["carried"]


def test_words_and_a_rate_turn_events_in_samples_into_a_walk(client, ours):
    left = (1000 * ours["left_stride_s"]).cumsum().round()
    events = pd.concat([left.to_frame("qa").assign(qb="<b>x"), (left + 500).to_frame("qa").assign(qb="yy")])
    page = client.post("/predict", files=files(a=events.sort_values("qa"))).text
    assert "<b>x" not in page
    words = ["left_heel_strike", "right_heel_strike"]
    form = filled_in(page, meaning=["time", "event"], unit=["samples", ""], word_meaning=words, rate="1000")
    assert form["word"] == ["<b>x", "yy"]
    result = client.post("/predict", files=NO_FILE, data=form).text
    typical = re.search(r"typically ([\d.]+) s", result)[1]
    assert float(typical) == pytest.approx(ours["left_stride_s"].median(), abs=0.02)


def test_sensors_are_numbered_in_order_and_a_unit_alone_keeps_the_guess():
    fields = {
        "column": ["t", "a", "b", "c", "d"],
        "guess": ["time", "", "left_sensor_2", "", ""],
        "meaning": ["", "left_sensor", "", "left_sensor", "right_sensor"],
        "unit": ["ms", "", "", "", ""],
        "join": ["on"],
    }
    expected = "--columns t=time:ms,a=left_sensor_1,c=left_sensor_3,d=right_sensor_1 --join"
    assert Options.from_fields(fields).command_line() == expected
