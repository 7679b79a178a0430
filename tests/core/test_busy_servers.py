import pytest

from neurogait.core.busy_servers import LONGEST_WAIT_S, asked_wait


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
