"""Put a plugin on `sys.path`, with the metadata that an installer would write."""

import sys
from contextlib import contextmanager

from neurogait.core.plugins import declarations


@contextmanager
def plugin_on_path(folder, source, entry_points, name="clinic-plugin"):
    """Yield the file of the plugin's one module. `entry_points` maps a group to `{name: class name}`."""
    module = name.replace("-", "_")
    (about := folder / f"{module}-1.2.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
    lines = (
        f"[{g}]\n{key} = {module}:{own}\n"
        for g, points in entry_points.items()
        for key, own in points.items()
    )
    (about / "entry_points.txt").write_text("".join(lines))
    (folder / f"{module}.py").write_text(source)
    sys.path.insert(0, str(folder))
    declarations.cache_clear()
    try:
        yield folder / f"{module}.py"
    finally:
        sys.path.remove(str(folder))
        sys.modules.pop(module, None)
        declarations.cache_clear()
