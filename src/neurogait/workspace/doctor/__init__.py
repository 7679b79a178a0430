"""Private. The checks of `neurogait doctor`. Each yields findings on a workspace, and changes nothing."""
