"""Private. The Prefect flows, and the servers and side effects that belong to them."""
