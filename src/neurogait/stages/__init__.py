"""Private. One thin function for each stage of dvc.yaml, which reads and writes that stage's files."""
