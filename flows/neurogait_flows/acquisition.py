from neurogait.workspace.acquisition import download_test_cohort, version_data  # MOVED  # noqa: F401
