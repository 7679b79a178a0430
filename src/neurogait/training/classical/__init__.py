"""Private. Fit forests, support vector machines and feature selection, and store them as arrays."""
