from neurogait.core.text import MAX_DEPTH  # MOVED  # noqa: F401, I001
from neurogait.core.text import MAX_SIZE  # MOVED  # noqa: F401
from neurogait.core.text import SHORTEN  # MOVED  # noqa: F401
from neurogait.core.text import TOO_DEEP  # MOVED  # noqa: F401
from neurogait.core.text import TOO_LARGE  # MOVED  # noqa: F401
from neurogait.core.text import load_yaml  # MOVED  # noqa: F401
