"""Ask a Prefect server whether it serves us, and put its failures into words."""

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.proxies import through_proxy
from neurogait.core.secrets import public_address
from neurogait.workspace.servers import is_web_address

ANSWER_LIMIT_S = 30
WHERE_IT_IS_SET = "PREFECT_API_URL, in the environment or in Prefect's profile"


def check_address(url: str) -> None:
    if not is_web_address(url):
        raise UsageError(
            "is not the address of a Prefect server",
            file=public_address(url),
            remedy=f"Mend {WHERE_IT_IS_SET}. For example: http://prefect.example.org:4200/api",
        )


def server_failure(url: str, limit_s: float = ANSWER_LIMIT_S) -> NeurogaitError | None:
    """Return why the server of Prefect's current settings does not serve us, or None if it does."""
    from prefect import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}),
            get_client({"timeout": limit_s}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)  # its health check answers without credentials
    except Exception as error:  # those of HTTP, SOCKS and TLS, and of an answer that is not Prefect's
        return described(error, url)
    return None


def described(error: Exception, url: str) -> NeurogaitError:
    """Return the message for a failed request to the server."""
    import httpx

    cause = f"does not answer{through_proxy(url)}: {str(error) or type(error).__name__}"
    remedy = f"Start it, and run the command again. To use a local one, unset {WHERE_IT_IS_SET}."
    status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
    if status in (401, 403):
        cause = f"refuses the credentials (HTTP {status})"
        remedy = "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
    elif status in (404, 405) or isinstance(error, ValueError):
        cause = "is not at this address"
        remedy = f"Mend {WHERE_IT_IS_SET}. That of a self-hosted server ends in /api."
    elif status:
        cause = f"answered with the status {status}{through_proxy(url)}"
        remedy = "Check its free disk space and its log, then run the command again."
    return NeurogaitError(f"the Prefect server {cause}", file=public_address(url), remedy=remedy)
