"""Private. One thin function for each stage of dvc.yaml, which reads files, calls a package and writes files."""
