"""The Prefect flows `retrain` and `data_check`, their tasks and their schedule. All else here is private."""
