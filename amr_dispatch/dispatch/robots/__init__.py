"""Robots: what each has told the dispatcher, and what it is told to do."""
