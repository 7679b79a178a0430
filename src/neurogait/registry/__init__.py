"""Private. MLflow publishing, the promotion gate and the pyfunc model."""
