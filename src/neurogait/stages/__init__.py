"""Private. One thin function per stage of dvc.yaml: read, call, write."""
