"""Private. What `neurogait clean` frees in each store that grows."""
