"""Private. Parse the command line, call the packages below, and print what they return."""
