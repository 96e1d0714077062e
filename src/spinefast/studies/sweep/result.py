"""What a sweep returns."""

from collections.abc import Iterable, Iterator

from spinefast.model.problem import Problem
from spinefast.model.sweep_rows import Best, Row, SweepRows, known_bests
from spinefast.runtime.clock import Callback
from spinefast.studies.solve import solve

PROOF_SECONDS = 10.0


class Sweep(SweepRows):
    """A sweep's `rows`, sorted by network, metric, δ, α and trees. Iterating over it gives them too.

    `reused` of them were in the file already. `interrupted` says that Ctrl-C left some points without a row.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        problems: Iterable[Problem] = (),
        reused: int = 0,
        interrupted: bool = False,
    ) -> None:
        super().__init__(rows)
        self.reused = reused
        self.interrupted = interrupted
        self._problems = {problem.network.name: problem for problem in problems}

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.rows):,} rows{', interrupted' if self.interrupted else ''}>"

    def summary(
        self,
        *,
        time_limit: float | None = PROOF_SECONDS,
        workers: int | None = None,
        callback: Callback | None = None,
    ) -> tuple[Best, ...]:
        """Return the best point for each network and objective, beside the optimum. The first of equals wins.

        Each optimum is sought once, by the exact method, and then remembered. None is sought after Ctrl-C,
        or for a sweep from `load_sweep`, which has no networks.

        Args:
            time_limit: Seconds for each optimum; None for no limit.
            workers: Threads; by default, one for each core.
            callback: Is given a `Progress` now and then, on the caller's thread.

        Raises:
            InputError: An optimum is sought with an argument that cannot be used.
        """
        stopped = self.interrupted or any(result.interrupted for result in self._exact.values())
        for name, objective, *_ in known_bests(self):
            if not stopped and name in self._problems and (name, objective) not in self._exact:
                result = self._exact[name, objective] = solve(
                    self._problems[name],
                    objective=objective,
                    time_limit=time_limit,
                    workers=workers,
                    callback=callback,
                )
                stopped = result.interrupted
        return known_bests(self)
