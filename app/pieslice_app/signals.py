"""The signals that ask the program to end."""

import signal


def endings() -> list[signal.Signals]:
    """A polite kill, and a dropped terminal unless nohup has said to ignore that."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    return [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
