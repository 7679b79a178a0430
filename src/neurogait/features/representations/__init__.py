"""Private. One representation per file, each a subclass of `Representation` named `Kind`."""
