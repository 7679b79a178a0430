"""Private. What one foot did, and how two feet become a walk, whether they share a table or not."""
