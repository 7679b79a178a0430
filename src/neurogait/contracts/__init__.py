"""Private. Great Expectations suites, and the report of a validation."""
