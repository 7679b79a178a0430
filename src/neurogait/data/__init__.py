"""Private. Walks and people, the detector of gait events, cleaning, and the rules that a sound walk meets."""
