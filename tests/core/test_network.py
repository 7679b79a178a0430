import os

import httpx
import pytest
import requests
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from neurogait.core.errors import NeurogaitError
from neurogait.core.network import (
    LONGEST_WAIT_S,
    asked_wait,
    bypass_proxies_on_loopback,
    check_proxy_settings,
    route_websockets_like_http,
)
from proxy_server import behind_proxy, proxy
from rig import webhook

OWN = "http://127.0.0.1:4321/api"
LOOPBACK = "localhost,127.0.0.1,::1"


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    kept = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    kept.pop("SSL_CERT_FILE", None)
    kept["SSL_CERT_DIR"] = "none"  # or each client reads all certificates, for nothing
    monkeypatch.setattr(os, "environ", kept)


@pytest.mark.parametrize(
    ("before", "lower", "upper"),
    [
        ({"NO_PROXY": "*"}, None, "*"),
        ({"no_proxy": "*"}, "*", None),
        ({"NO_PROXY": LOOPBACK}, LOOPBACK, LOOPBACK),
        ({"NO_PROXY": "a"}, f"a,{LOOPBACK}", f"a,{LOOPBACK}"),
        ({"no_proxy": "a", "NO_PROXY": "b"}, f"a,{LOOPBACK}", f"b,{LOOPBACK}"),
        ({"no_proxy": "a", "NO_PROXY": "*"}, f"a,{LOOPBACK}", "*"),
    ],
)
def test_both_spellings_of_no_proxy_keep_their_meaning(before, lower, upper):
    os.environ.update(before, HTTP_PROXY="http://127.0.0.1:9")
    bypass_proxies_on_loopback()
    assert (os.environ.get("no_proxy"), os.environ.get("NO_PROXY")) == (lower, upper)
    assert get_proxy(parse_uri("ws://127.0.0.1:4321/api")) is None


def test_without_a_proxy_nothing_is_set():
    before = dict(os.environ)
    bypass_proxies_on_loopback()
    route_websockets_like_http(OWN)
    assert os.environ == before


@pytest.mark.parametrize(
    ("name", "scheme"), [("ALL_PROXY", "socks5://me:pw@"), ("all_proxy", "socks5h://"), ("http_proxy", "")]
)
def test_loopback_goes_directly_and_all_else_through_the_proxy(name, scheme):
    seen, events = [], []
    with proxy(seen) as address, webhook(events) as own:
        other = behind_proxy(own)
        os.environ[name] = scheme + address
        check_proxy_settings()
        bypass_proxies_on_loopback()
        httpx.post(f"{own}/own", json=1)
        requests.post(own.replace("127.0.0.1", "localhost"), json=1)
        httpx.post(f"{other}/httpx", json=2)
        requests.post(f"{other}/mlflow", json=3)
    assert events == [1, 1, 2, 3]
    assert [line.split()[1] for _, line in seen] == ["/httpx", "/mlflow"]


@pytest.mark.parametrize(
    ("settings", "route"),
    [
        ({"ALL_PROXY": "socks5://a:1"}, "socks5h://a:1"),
        ({"ALL_PROXY": "socks5://a:1", "NO_PROXY": "prefect"}, None),
        ({"HTTP_PROXY": "a:1", "HTTPS_PROXY": "http://b:1"}, "http://a:1"),
        ({"HTTPS_PROXY": "http://b:1"}, None),
        ({"HTTP_PROXY": "http://a:1", "WS_PROXY": "http://c:1"}, "http://c:1"),
    ],
)
def test_websockets_take_the_route_of_http(settings, route):
    os.environ.update(settings)
    route_websockets_like_http("http://prefect:4200/api")
    assert get_proxy(parse_uri("ws://prefect:4200/api/events/in")) == route


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ALL_PROXY", "socks4://me:Xq7Zk9@a:1"),
        ("https_proxy", "http://me:Xq7/Zk9@a:1"),
        ("NO_PROXY", "http://a:b"),
        ("SSL_CERT_FILE", "/nonexistent"),
    ],
)
def test_a_setting_that_cannot_work_is_named(name, value):
    os.environ[name] = value
    with pytest.raises(NeurogaitError) as caught:
        check_proxy_settings()
    assert caught.value.file == name
    assert "Xq7" not in str(caught.value)


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("5", 5),
        ("0", 1),
        ("9" * 400, LONGEST_WAIT_S),
        ("Sun, 06 Nov 1994 08:50:07 GMT", 30),
        ("Sunday, 06-Nov-94 08:50:07 GMT", 30),
        ("Sun Nov  6 08:50:07 1994", 30),
        ("Sun, 06 Nov 1994 08:00:00 GMT", 1),
        *((text, None) for text in ("", "-5", "soon", "nan", "Sun, 66 Nov 1994 08:50:07 GMT")),
    ],
)
def test_retry_after_is_seconds_or_a_date_on_the_servers_clock(value, seconds):
    assert asked_wait(503, {"Retry-After": value, "Date": "Sun, 06 Nov 1994 08:49:37 GMT"}) == seconds


def test_only_a_busy_server_is_waited_for():
    assert asked_wait(429, {"Retry-After": "Sun, 06 Nov 2094 08:50:07 GMT"}) > 3600
    assert asked_wait(500, {"Retry-After": "5"}) is None
