"""The plan in force: its forecast, when to search for another, and whether to adopt it."""
