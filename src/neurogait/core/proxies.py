from neurogait.core.network import bypass_proxies_on_loopback  # MOVED  # noqa: F401, I001
from neurogait.core.network import check_proxy_settings  # MOVED  # noqa: F401
from neurogait.core.network import proxy_for  # MOVED  # noqa: F401
from neurogait.core.network import proxy_variables  # MOVED  # noqa: F401
from neurogait.core.network import route_websockets_like_http  # MOVED  # noqa: F401
from neurogait.core.network import through_proxy  # MOVED  # noqa: F401
from neurogait.core.network import with_scheme  # MOVED  # noqa: F401
from neurogait.core.network import LOOPBACK_HOSTS  # MOVED  # noqa: F401
