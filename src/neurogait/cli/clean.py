"""The command `neurogait clean`."""

import sys
from argparse import Namespace

from neurogait.core.errors import UsageError
from neurogait.core.workspace import Workspace
from neurogait.registry.local_store import ARTIFACTS, DATABASE
from neurogait.workspace.cleanup import stores
from neurogait.workspace.cleanup.sizes import disk_usage, readable_size
from neurogait.workspace.cleanup.sweep import Sweep
from neurogait.workspace.dvc_settings import read_settings


def clean(arguments: Namespace) -> int:
    if not arguments.keep_days >= 0:
        raise UsageError(f"--keep-days must be 0 or more, not {arguments.keep_days:g}")
    sweep = Sweep(Workspace.find(arguments.workspace), arguments.keep_days, arguments.dry_run)
    outcomes = []
    for outcome in stores.clean(sweep):
        outcomes.append(outcome)
        if outcome.error or outcome.left_alone:
            print(
                f"{outcome.store:32} left alone. {outcome.left_alone or 'See the error below.'}", flush=True
            )
        else:
            _print_size(outcome.store, outcome.freed)
    _print_size("Would be freed" if sweep.dry_run else "Freed", sum(one.freed for one in outcomes))
    _print_holdings(sweep.workspace)
    errors = dict.fromkeys(str(one.error) for one in outcomes if one.error)
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    return 1 if errors else 0


def _print_holdings(workspace: Workspace) -> None:
    print("\nThe workspace holds:")
    _print_size("data/", disk_usage(workspace.data))
    if not read_settings(workspace).is_cache_shared:
        _print_size("DVC's cache", disk_usage(read_settings(workspace).cache.folder))
    _print_size("The registry", disk_usage(workspace.root / ARTIFACTS, workspace.root / DATABASE))
    _print_size(".neurogait/", disk_usage(workspace.state))
    if (replaced := workspace.state / "downloads" / "replaced").exists():
        size = readable_size(disk_usage(replaced))
        print(f"{replaced} has {size} of files that `fetch` replaced. Delete them if you do not need them.")


def _print_size(label: str, size: int) -> None:
    print(f"{label:32} {readable_size(size):>9}", flush=True)
