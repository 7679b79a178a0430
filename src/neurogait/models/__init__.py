"""Private. One cited network per file. They know nothing of training."""
