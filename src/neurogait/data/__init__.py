"""Private. Walks and people: reading, fetching, cleaning and simulating them."""
