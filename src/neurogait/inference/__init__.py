"""Private. Turn one walk into one answer: the trained model, screening, assessment and explanation."""
