"""Private. A folder for each data set, with its reader, rules and waivers, and the code that fetches them."""
