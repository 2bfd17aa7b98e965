"""How much one may ask of the console. docs/reference/api.md states the same figures."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Times are real seconds."""

    json_bytes: int = 16 * 1024
    bulk_bytes: int = 256 * 1024
    upload_bytes: int = 2 * 1024 * 1024
    upload_orders: int = 10_000
    rate: float = 50.0  # requests a second from one address, once its burst is spent
    burst: int = 200
    connections: int = 128
    patience: float = 30.0  # to send a request's head or its body, or to take an answer
    answer_time: float = 10.0  # that the dispatcher gets for a snapshot or a call
    trial_time: float = 1.0  # for the search that tells what a closure or a hold would cost
    fresh_for: float = 0.5  # how long one snapshot is shared
    rest: float = 9.0  # the pause after making a snapshot, in times the work that it took
    longest_rest: float = 3.0  # so that a very large hospital is still shown live
