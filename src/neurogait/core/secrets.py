"""Keep passwords and tokens out of what is printed, logged or stored."""

import os
import re
from base64 import b64encode
from collections.abc import Iterator
from urllib.parse import quote, quote_plus, unquote

HIDDEN = "***"
WEBHOOK_VARIABLE = "NEUROGAIT_WEBHOOK_URL"
# A value that is shorter, or one of these words, is hidden only where it stands as a credential.
# Elsewhere it is an ordinary part of a message, and stars in its place would give it away.
SHORTEST_SECRET = 6
_OWN_WORDS = {"neurogait", "mlflow", "prefect", "postgres", "password"}

_SECRET_VARIABLE = re.compile(
    r"(PASSWORD|PASSWD|PASSPHRASE|TOKEN|SECRET|_KEY|_KEY_ID|AUTH_STRING|CONNECTION_STRING)$", re.IGNORECASE
)
# A password that was not percent-encoded can hold any sign. After `host:port/`, an @ belongs to the path.
_USER_AND_PASSWORD = re.compile(r"(?<=://)(?:[^\s/:\[]*:(?!\d+[/?#])\S*|[^\s/?#]*)@")
_NAMED_SECRET = re.compile(
    r"""(
        [?&;][\w.-]{0,40}(?:token|key|keyid|secret|sig|signature|credential|auth|pass|pwd|code|jwt)=
        | (?:password|passwd)=
        | authorization['"]?:\ ?['"]?(?:bearer|basic)\x20
    )[^\s&'"]*[^\s&'".,:;)]""",
    re.IGNORECASE | re.VERBOSE,
)


def without_secrets(text: str) -> str:
    """Return a text without passwords and tokens.

    Those in an address are known by their place. Those that the environment holds are found anywhere.
    """
    logins = list(_logins())
    for login in logins:
        text = text.replace(f"{login}@", "") if ":" in login else text
    spellings = {spelling for secret in _secret_values(logins) for spelling in _spellings(secret)}
    for secret in sorted(spellings, key=len, reverse=True):
        text = text.replace(secret, HIDDEN)
    return _NAMED_SECRET.sub(rf"\1{HIDDEN}", _USER_AND_PASSWORD.sub("", text))


def public_address(address: str) -> str:
    """Return an address without its user, password and query, any of which can be a credential."""
    scheme, slashes, rest = address.partition("://")
    if not slashes:
        return re.sub(r"^[^/\\]+:[^\\]*@", "", address)
    before, *after = re.split(r"[?#]", rest, maxsplit=1)
    if "@" in "".join(after) and "/" not in before:
        return f"{scheme}://..."  # there is no telling a password from a query here
    return f"{scheme}://{before.rpartition('@')[2]}"


def _logins() -> Iterator[str]:
    """Yield what stands before the @ in each of the environment's addresses. A proxy's may lack a scheme."""
    for name, value in os.environ.items():
        if "@" in value and (name.lower().endswith("_proxy") or re.match(r"\s*[\w+]+://", value)):
            login = value.split("://", 1)[-1].rpartition("@")[0]
            if re.match(r"[^/]*(:|$)", login):
                yield login


def _secret_values(logins: list[str]) -> set[str]:
    found = {value.strip() for name, value in os.environ.items() if _SECRET_VARIABLE.search(name)}
    pairs = [*logins, *map(unquote, logins), os.environ.get("PREFECT_API_AUTH_STRING", "")]
    if password := os.environ.get("MLFLOW_TRACKING_PASSWORD"):
        pairs.append(f"{os.environ.get('MLFLOW_TRACKING_USERNAME', '')}:{password}")
    for pair in pairs:
        if password := pair.partition(":")[2]:
            found |= {password, b64encode(os.fsencode(pair)).decode()}  # as a header carries it
    if webhook := os.environ.get(WEBHOOK_VARIABLE, "").strip():
        found.add(webhook)  # its path is its password
    found.add(os.environ.get("NEUROGAIT_MIRROR", "").partition("://")[2].partition("?")[2])
    return {secret for secret in found if len(secret) >= SHORTEST_SECRET and secret not in _OWN_WORDS}


def _spellings(secret: str) -> set[str]:
    """Return a secret as it is, as an address holds it, and as Python quotes it."""
    raw = os.fsencode(secret)
    return {secret, quote(raw, safe=""), quote_plus(raw), repr(secret)[1:-1]}
