"""The GitHub workflows that we run, ship or quote."""

import re

from support import CHECKOUT

# For each action, a major version from which on it runs on Node 24.
NODE_24 = {"actions/cache": 5, "actions/checkout": 5, "actions/setup-python": 6, "actions/upload-artifact": 6}


def test_every_action_runs_on_node_24():
    patterns = (".github/**/*.y*ml", "examples/**/*.y*ml", "docs/**/*.md", "*.md")
    text = "\n".join(path.read_text() for pattern in patterns for path in CHECKOUT.glob(pattern))
    used = re.findall(r"uses: *(\S+)@v?(\w+)", text)
    assert {action for action, _ in used} == NODE_24.keys()
    assert [(action, major) for action, major in used if int(major) < NODE_24[action]] == []
