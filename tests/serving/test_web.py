"""The pages and the JSON routes of the web app."""

import logging
import re
import tempfile

import anyio
import pandas as pd
import pytest
from fastapi import Request
from fastapi.testclient import TestClient

import neurogait
from neurogait.core.workspace import Workspace
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.registry import promotion
from neurogait.registry.store import Registry
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.web import upload_handler, uploads
from neurogait.serving.web.app import create_app

STRIDE = "neurogaitnet-stride-demo"
PAGES = ("/", "/sample", "/card", "/history", "/docs")


def client_for(workspace):
    return TestClient(create_app(ModelCache(Registry(workspace), None)), base_url="http://127.0.0.1")


@pytest.fixture(scope="module")
def client(registered):
    return client_for(registered)


def stacked(table, **rows):
    people = [table[:count].assign(subject=name) for name, count in rows.items()]
    return pd.concat(people).to_csv(index=False).encode()


def test_the_api_takes_a_body_or_a_form_and_agrees_with_python(client, registered, table, content):
    (result,) = neurogait.predict(table, workspace=registered.root)
    expected = [result.to_dict() | {"source": "gå.csv"}]
    assert client.post("/api/predict?name=gå.csv", content=content).json() == expected
    assert (
        client.post("/api/predict", files={"file": ("gå.csv", content)}, data={"a": "b"}).json() == expected
    )


def test_a_refusal_names_the_cause_and_keeps_the_other_results(client, table):
    reply = client.post("/api/predict", content=stacked(table, ann=9, bob=99))
    assert reply.status_code == 422
    assert "the walk of 'ann' is too short" in reply.json()["detail"]
    assert [result["subject"] for result in reply.json()["predictions"]] == ["bob"]
    assert client.post("/predict", content=stacked(table, ann=9)).status_code == 422


@pytest.mark.parametrize("path", ["/predict", "/api/predict"])
@pytest.mark.parametrize(
    ("media_type", "body"),
    [
        ("text/csv", b""),
        ("multipart/form-data", b"no boundary"),
        ("multipart/form-data; boundary=b", b'--b\r\nContent-Disposition: form-data; filename="a"\r\n\r\n1,'),
        ("multipart/form-data; boundary=b", b"--b\r\nContent-Disposition: form-data\r\n\r\n\r\n--b--\r\n"),
    ],
)
def test_a_request_without_a_whole_file_is_bad(client, path, media_type, body):
    assert client.post(path, content=body, headers={"Content-Type": media_type}).status_code == 400


def test_the_size_limit_holds_whether_or_not_a_length_is_declared(client, content, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_BYTES", len(content))
    assert client.post("/api/predict", content=content).status_code == 200
    assert client.post("/api/predict", content=content + b"\n").status_code == 413
    assert client.post("/api/predict", content=iter([content, b"\n"])).status_code == 413
    assert client.post("/predict", files={"file": ("a.csv", content * 9)}).status_code == 413
    assert client.post("/predict", files=[("file", ("a.csv", b"1"))] * 201).status_code == 413


def test_large_uploads_take_turns_and_a_silent_one_loses_its_turn(monkeypatch):
    monkeypatch.setattr(uploads, "LARGE_BYTES", 3)
    monkeypatch.setattr(uploads, "SILENCE_S", 0.1)
    handler, done = upload_handler.UploadHandler(None), []

    async def send(body, ends=True):
        messages = [{"type": "http.request", "body": body, "more_body": not ends}]

        async def receive():
            return messages.pop() if messages else await anyio.sleep_forever()

        try:
            done.append(
                await handler.handle(
                    Request({"type": "http", "headers": [], "query_string": b""}, receive), lambda _: body
                )
            )
        except uploads.BadUpload as error:
            done.append(error.cause)

    async def send_all():
        async with anyio.create_task_group() as group:
            for arguments in (b"silent", False), (b"large",), (b"few",):
                group.start_soon(send, *arguments)

    anyio.run(send_all)
    assert done.index("the upload was cut off") < done.index(b"large")
    assert b"few" in done


def test_a_long_walk_stays_off_the_disk_and_is_drawn_small(client, content, monkeypatch, tmp_path):
    client.post("/api/predict", content=content)
    long = simulate_strides("control", seed=1, walk_s=15_000).to_csv(index=False).encode()
    assert len(long) > 2**20
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))  # any temporary file now fails
    reply = client.post("/predict", files={"file": ("day.csv", long)})
    assert reply.status_code == 200
    assert len(reply.text) < 80_000


def test_not_even_a_crash_logs_the_upload(client, content, monkeypatch, caplog):
    def crash(files, *options):
        raise ValueError(*files[0])

    monkeypatch.setattr(upload_handler, "parse_files", crash)
    with caplog.at_level(logging.DEBUG):
        reply = client.post("/predict", files={"file": ("Ann Smith.csv", content)})
    assert reply.status_code == 500
    assert "ValueError" in caplog.text
    assert not re.search("Ann Smith|left_stride", caplog.text + reply.text)


def test_the_result_page_has_every_part(client, content):
    (result,) = client.post("/api/predict", content=content).json()
    text = client.post("/predict", files={"file": ("walk.csv", content)}).text
    parts = ["most like", '<path class="left"', 'class="band"', "SIMULATED", "Not a medical device"]
    for part in [*parts, f"{result['model']} version 1", *(why["label"] for why in result["explanation"])]:
        assert part in text
    assert "style=" not in text


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t[:31],
        lambda t: t.assign(right_stride_s=42.9),
        lambda t: t.assign(elapsed_s=t.elapsed_s + 1.7e9),
        lambda t: pd.concat([t, t]),
    ],
    ids=["one window", "one foot", "a date for a clock", "a clock that starts again"],
)
def test_the_plot_stays_inside_its_box(client, table, change):
    text = client.post("/predict", files={"file": ("a.csv", change(table).to_csv(index=False))}).text
    points = re.split("[ML ]", "".join(re.findall(r'<path class="\w+" d="([^"]+)"', text)))[1:]
    assert len(points) >= 60
    assert all(0 <= float(number) <= 100 for number in points)
    assert all(len(label) <= 5 for label in re.findall(r">([^<]+)</text>", text))


def test_many_people_all_get_a_row_and_the_first_a_plot(client, table):
    people = stacked(table, short=5, **{f"p{i}": 40 for i in range(22)})
    text = client.post("/predict", files={"file": ("all.csv", people)}).text
    assert "22 results, 1 refused" in text
    assert (text.count("<tr>"), text.count('class="plot"')) == (23, 20)


def test_users_text_is_never_markup(client, table):
    people = stacked(table, **{"<b>ann": 9, "<b>bob": 99})
    text = client.post("/predict", files={"file": ("<b>.csv", people)}).text
    assert "&lt;b&gt;.csv: &lt;b&gt;bob" in text
    assert not re.search(r"<b>(ann|bob|\.csv)", text)


def test_the_sample_gives_the_same_page_by_download_and_by_click(client):
    download = client.get("/sample.csv")
    assert "simulated-walk.csv" in download.headers["content-disposition"]
    uploaded = client.post("/predict", files={"file": ("simulated-walk.csv", download.content)})
    assert uploaded.text == client.get("/sample").text
    assert "made up by a program" in uploaded.text


@pytest.mark.parametrize("path", PAGES)
def test_a_page_loads_only_from_the_app_and_its_links_work(client, path):
    reply = client.get(path)
    assert "default-src 'none'" in reply.headers["content-security-policy"]
    assert not re.search(r'(src|<link[^>]*href)="(https?:)?//', reply.text)
    links = set(re.findall(r'(?:href|src)="(/[^"]*)"', reply.text)) - set(PAGES)
    assert {client.get(link).status_code for link in links} == {200}


def test_unknown_pages_and_cards_are_not_found(client):
    assert "No such page" in client.get("/absent").text
    assert client.get("/api/absent").json() == {"detail": "Not Found"}
    assert client.get("/card?model=absent").status_code == 404


def test_the_schema_describes_what_the_api_returns(client, content):
    schema = client.get("/openapi.json").json()
    (result,) = client.post("/api/predict", content=content).json()
    assert set(schema["paths"]) == {"/api/predict", "/api/health"}
    assert list(schema["components"]["schemas"]["Prediction"]["properties"]) == list(result)


def test_a_new_champion_and_a_rollback_need_no_restart(registered_copy, promote_copy, table, always_poll):
    client, content = client_for(registered_copy), table.iloc[:, :3].to_csv(index=False)

    def answering():
        return client.post("/api/predict", content=content).json()[0]["version"]

    assert answering() == 1
    promote_copy(STRIDE)
    assert answering() == 2
    registry = Registry(registered_copy)
    promotion.promote(registry, registry.resolve(f"{STRIDE}/1"), "It was <too> unsure")
    assert answering() == 1
    history = client.get("/history").text
    for part in (
        "Promoted by hand",
        "in place of version 2",
        "&lt;too&gt; unsure",
        "scored once in each",
    ):
        assert part in history


@pytest.mark.parametrize("fault", ["gone", "garbled"])
def test_it_keeps_answering_while_the_registry_is_down(registered_copy, content, always_poll, fault):
    client, database = client_for(registered_copy), registered_copy.root / "mlflow.db"
    before, stored = client.post("/api/predict", content=content).json(), database.read_bytes()
    if fault == "gone":
        database.rename(database.with_suffix(".away"))
    else:
        database.write_bytes(b"x" * len(stored))
    assert client.post("/api/predict", content=content).json() == before
    assert client.get("/health").json()["status"] == "stale"
    if fault == "gone":
        database.with_suffix(".away").rename(database)
    else:
        database.write_bytes(stored)
    assert client.get("/api/health").json()["status"] == "ok"


def test_without_a_champion_it_says_what_to_run(tmp_path, content):
    client = client_for(Workspace(tmp_path))
    for path in ("/", "/sample", "/card", "/history"):
        assert "<code>neurogait run</code>" in client.get(path).text
    assert client.post("/api/predict", content=content).status_code == 503
    assert client.get("/health").json() == {"status": "no-model", "models": []}
