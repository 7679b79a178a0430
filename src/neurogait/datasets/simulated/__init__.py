"""Private. Simulated people, for the demo and the tests."""
