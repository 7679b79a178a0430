from datetime import UTC, datetime

import pytest

from neurogait.core.errors import UsageError
from neurogait_flows.schedule import next_times

START = datetime(2030, 3, 20, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("cron", "expected"),
    [
        ("0 3 * * 1", ["03-25 03:00:00 CET", "04-01 03:00:00 CEST", "04-08 03:00:00 CEST"]),
        ("0 0 3 * * 1", ["04-03 00:00:01 CEST", "05-03 00:00:01 CEST", "06-03 00:00:01 CEST"]),
        ("0 3 * * L5", ["03-29 03:00:00 CET", "04-26 03:00:00 CEST", "05-31 03:00:00 CEST"]),
        ("* * * * * */20", ["03-20 13:00:00 CET", "03-20 13:00:20 CET", "03-20 13:00:40 CET"]),
    ],
)
def test_the_next_times_are_those_of_prefect_in_the_time_zone(cron, expected):
    assert [
        f"{one:%m-%d %H:%M:%S %Z}" for one in next_times(cron, "Europe/Oslo", "--cron", START)
    ] == expected


@pytest.mark.parametrize(
    "cron", ["0 3 * * 5L", "0 0 31 2 *", "0 0 1 1 * 0 2020", "", "@reboot", "*/0 * * * *", "R(0-30) * * * *"]
)
def test_what_does_not_fire_at_known_times_is_a_usage_error(cron):
    with pytest.raises(UsageError, match=r"--cron: .* is not a schedule"):
        next_times(cron, "UTC", "--cron", START)


def test_an_unknown_time_zone_is_a_usage_error():
    with pytest.raises(UsageError, match="is not a time zone"):
        next_times("0 3 * * 1", "Oslo", "--cron")
