"""The systems of the NeuroGaitNet thesis, and the audit of its figure.

M. A. Mohamed, "Development of an Artificial Neural Network (ANN) Model for Gait-Based Classification
of Neurodegenerative Disorders (NeuroGaitNet)", MSc thesis, Pennsylvania State University, 2024.
"""
