"""Settle the sample interval from the several places where a file may state it."""

LARGEST_SIGNED = 32767
LARGEST_WORD = 65535


def settle(
    binary: int, trace: float, exact: float, *, trust_exact: bool
) -> tuple[float | None, str]:
    """The interval in seconds, or None, and any doubt about it. Arguments are microseconds.

    `exact` is a floating-point word that older files fill with junk, so unless `trust_exact`
    it counts only where the whole-number words agree with it or are empty.
    """
    stated = [value for value in (binary, trace) if value > 0]
    if 1e-6 <= exact <= 1e9:
        agrees = not stated or any(abs(exact - value) <= 1 for value in stated)
        if agrees or (trust_exact and exact > LARGEST_WORD):
            return exact / 1e6, ""
        if trust_exact:
            return exact / 1e6, _conflict(f"{stated[0]:g} µs and {exact:g} µs", exact)
    if not stated:
        return None, "the sample interval in its headers is zero"
    if max(stated) - min(stated) < 1:
        return stated[-1] / 1e6, ""
    both = f"{binary:g} µs (binary header) and {trace:g} µs (trace header)"
    # A word with its top bit set may well be a negative number: the other one is believed.
    ordinary = [value for value in stated if value <= LARGEST_SIGNED]
    if not ordinary:
        return None, f"its headers give two unlikely sample intervals, {both}"
    return ordinary[0] / 1e6, _conflict(both, ordinary[0])


def _conflict(both: str, used: float) -> str:
    return (
        f"The headers give two sample intervals, {both}. {used:g} µs is used; "
        "if that is wrong, so is every velocity: set it (--dt-ms)."
    )


def as_words(dt: float) -> tuple[int, float]:
    """An interval as the whole-number word, and as the exact word (0 where none is needed)."""
    micro = round(dt * 1e6, 9)
    whole = round(micro) if micro <= LARGEST_WORD else 0
    return whole, 0.0 if whole == micro else micro
