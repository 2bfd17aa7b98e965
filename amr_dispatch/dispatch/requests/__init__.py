"""Requests: when each is admitted, where it is, and the calls that change it."""
