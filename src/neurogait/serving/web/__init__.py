"""Private. The web app: pages rendered on the server, and a JSON route."""
