"""Private. Prediction from the registry, and the web app."""
