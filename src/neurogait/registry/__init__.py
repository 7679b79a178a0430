"""Private. All that goes through MLflow: publishing a model, the gate, promotion, and reading versions."""
