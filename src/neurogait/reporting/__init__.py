"""Private. Figures and the model card."""
