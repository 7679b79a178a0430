"""Private. What `neurogait clean` frees, with a module for each store that grows."""
