"""The reference page names the commands, flags, parameters and variables of the code, and no others."""

import re

import pytest

from neurogait.cli.arguments import build_parser
from neurogait.core import params
from support import CHECKOUT

PAGE = (CHECKOUT / "docs" / "reference.md").read_text()
# Our processes set these for each other.
PRIVATE_VARIABLES = {"ERROR_FILE", "LAUNCHER_SOCKET", "OWNER_PID", "SCHEDULER_PID", "STAGE_LOG"}
SECTIONS = {
    "params.yaml": params.Params,
    "A budget": params.Budget,
    "The gate": params.Gate,
    "An experiment": params.Experiment,
    "A range": params.Range,
    "A paper's protocol": params.Paper,
    "Cohorts to leave out": params.External,
}


def rows_under(heading):
    section = re.split(r"\n#+ ", PAGE.partition(f"# {heading}\n")[2])[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| `")]


def help_of(capsys, *command):
    with pytest.raises(SystemExit):
        build_parser().parse_args([*command, "--help"])
    return capsys.readouterr().out


def test_each_command_is_listed_with_its_flags(capsys):
    listed = {
        re.search(r"`(\w+)", command)[1]: set(re.findall(r"`(-[\w-]+)", flags))
        for command, flags, _ in rows_under("Commands")
    }
    declared = {
        command: set(re.findall(r"^  (-[\w-]+)", help_of(capsys, command), re.MULTILINE)) - {"-h", "-C"}
        for command in re.findall(r"^ {4}(\w+)", help_of(capsys), re.MULTILINE)
    }
    assert "--junit" in declared["validate"]
    assert listed == declared


@pytest.mark.parametrize("heading", SECTIONS)
def test_each_parameter_is_listed(heading):
    listed = [key for keys, _ in rows_under(heading) for key in re.findall(r"`(\w+)`", keys)]
    assert sorted(listed) == sorted(SECTIONS[heading].model_fields)


def test_each_environment_variable_is_listed():
    source = "".join(path.read_text() for top in ("src", "flows") for path in (CHECKOUT / top).rglob("*.py"))
    listed = "".join(names for names, _ in rows_under("Environment"))
    variables = re.compile(r"NEUROGAIT_(\w+)").findall
    assert set(variables(listed)) == set(variables(source)) - PRIVATE_VARIABLES
