"""Keep passwords and tokens out of what is printed, logged or stored."""

import re


def without_secrets(text: str) -> str:
    """Return a text without the user and the password of any address in it."""
    return re.sub(r"://[^/@\s]*@", "://", text)
