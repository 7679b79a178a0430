"""Private. The rules on data as suites of Great Expectations, with their waivers and their report."""
