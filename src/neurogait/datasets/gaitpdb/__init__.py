"""Private. PhysioNet's Gait in Parkinson's Disease database."""
