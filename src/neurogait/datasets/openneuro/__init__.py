"""Private. Two cohorts of healthy young adults from OpenNeuro, as BIDS events."""
