"""Private. Fetch a published data set from its own address or from a mirror."""
