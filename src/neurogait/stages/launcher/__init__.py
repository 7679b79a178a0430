"""Private. Start stages from a process that has already imported their libraries."""
