"""Private. A scorer turns out-of-fold predictions into an evaluation. Each kind of task has its own."""
