from neurogait.workspace.repository import dvc_repo  # MOVED  # noqa: F401
