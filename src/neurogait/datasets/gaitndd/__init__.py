"""Private. PhysioNet's Gait in Neurodegenerative Disease database."""
