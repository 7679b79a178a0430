"""Private. The checks of `neurogait doctor`. Each module has `check(workspace)`, which changes nothing."""
