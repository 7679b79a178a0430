"""Private. A package for each data set, and the code that finds, fetches, opens and validates them."""
