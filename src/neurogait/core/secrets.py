"""Keep passwords and tokens out of what is printed, logged or stored."""

import re


def without_secrets(text: str) -> str:
    """Return a text without the user and the password of any address in it."""
    return re.sub(r"://[^/@\s]*@", "://", text)


def public_address(address: str) -> str:
    """Return an address without its user, password and query, any of which can be a credential."""
    scheme, slashes, rest = address.partition("://")
    if not slashes:
        return re.sub(r"^[^/\\]+:[^\\]*@", "", address)
    before, *after = re.split(r"[?#]", rest, maxsplit=1)
    if "@" in "".join(after) and "/" not in before:
        return f"{scheme}://..."  # there is no telling a password from a query here
    return f"{scheme}://{before.rpartition('@')[2]}"
