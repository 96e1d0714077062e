"""How work that runs in slices tells its progress, and learns that it must stop."""

from collections.abc import Callable

Watch = Callable[[str, float], object]  # given the stage and its finished share; a true answer means stop


def unwatched(stage: str, done: float) -> bool:
    """Never stop the work. Ctrl-C still raises between its slices."""
    return False
