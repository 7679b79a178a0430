"""Private. The force or the steps of a single foot on its clock, and how two feet become a walk."""
