"""Best-of-n timing. It needs only the standard library, so that a peer's Python can use it."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Timed(NamedTuple):
    """The shortest time of a call on the wall clock, and what the call returned."""

    seconds: float
    value: Any


def best_of(*calls: Callable[[], Any], rounds: int = 3, seconds: float = 1.0) -> list[Timed]:
    """Time calls in turn, so that a busy moment slows all alike.

    They run at least `rounds` times, and until `seconds` have passed.
    """
    runs: list[list[Timed]] = [[] for _ in calls]
    end = time.perf_counter() + seconds
    while len(runs[0]) < rounds or time.perf_counter() < end:
        for call, earlier in zip(calls, runs, strict=True):
            start = time.perf_counter()
            value = call()
            earlier.append(Timed(time.perf_counter() - start, value))
    return [min(times, key=lambda run: run.seconds) for times in runs]
