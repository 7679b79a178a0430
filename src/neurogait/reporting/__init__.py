"""Private. What is shown of an evaluation: the figures, the model card, and the lines that a run prints."""
