"""Refuse a request that would not fit in memory, before any of it is allocated."""

MOST_RESULTS = 10**7  # each takes a few hundred bytes while it is computed


def require_room(what: str, count: float, most: float, advice: str = "ask in parts") -> None:
    """Raise an error that names the limit if there are more than `most` of something."""
    if count > most:
        raise ValueError(f"{count:.3g} {what} are too many; the limit is {most:,.0f}: {advice}")
