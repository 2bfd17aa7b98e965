"""Seeded days on which everything goes wrong, and an audit of what the dispatcher made of them."""
