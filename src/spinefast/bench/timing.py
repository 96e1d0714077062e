"""Timing both sides of a case, in turn."""

import math
import operator
import statistics
import time
import timeit
from dataclasses import dataclass, field
from typing import Any

from spinefast.bench.case import Case, Contest, Side, WrongAnswerError

_BATCH_SECONDS = 0.1  # a quicker call is repeated for this long, and averaged


@dataclass
class Watch:
    """One side's answer, and the seconds of each round so far."""

    side: Side
    answer: Any = None
    seconds: list[float] = field(default_factory=list)
    _batch: int = 0

    def start(self) -> None:
        """Get the answer, which also warms the side up."""
        if self.side.warm_up:
            self.answer = self.side.call()
        else:
            self._batch = 1
            self.add_round()

    def add_round(self) -> None:
        """Time one more round, if the side has one left. `timeit` holds garbage collection off for both."""

        def call() -> None:
            self.answer = self.side.call()

        if len(self.seconds) >= self.side.rounds:
            return
        if not self._batch:
            once = timeit.timeit(call, number=1)
            self._batch = math.ceil(
                _BATCH_SECONDS / max(once, time.get_clock_info("perf_counter").resolution)
            )
            if self._batch == 1:
                self.seconds.append(once * self.side.scale)
                return
        self.seconds.append(timeit.timeit(call, number=self._batch) / self._batch * self.side.scale)

    def figures(self) -> dict[str, Any]:
        """Return the best round, by how much the median is slower, and every round."""
        best = min(self.seconds)
        spread = statistics.median(self.seconds) / best - 1 if len(self.seconds) > 1 else None
        return {"seconds": best, "spread": spread, "rounds": self.seconds}


def measure(case: Case, watches: dict[Side, Watch]) -> dict[str, Any]:
    """Return a case's record, whose figures are those of its worst instance.

    A side that is in `watches`, from an earlier case or instance, is not timed again.
    """
    record: dict[str, Any] = {
        "name": case.name,
        "title": case.title,
        "peer": case.peer,
        "note": case.note,
        "target": case.target,
        "at_most": case.at_most,
        "missing": case.missing,
        "missing_file": case.missing_file,
        **dict.fromkeys(["fault", "ours", "theirs", "ratio", "gap", "cut_off", "met", "median", "worst"]),
        "instances": [],
    }
    if case.missing or case.missing_file:
        return record
    measured = {}
    for name, prepare in case.preparations().items():
        try:
            measured[name] = _measure_contest(case, prepare(), watches)
        except WrongAnswerError as error:
            return record | {"fault": str(error) if name is None else f"{name}: {error}"}
    judged = {name: each["gap" if case.of_gap else "ratio"] for name, each in measured.items()}
    sign = 1 if case.at_most else -1
    worst = max(measured, key=lambda name: (not measured[name]["met"], sign * judged[name]))
    record["instances"] = [{"name": name, **each} for name, each in measured.items() if name is not None]
    return record | measured[worst] | {"worst": worst, "median": statistics.median(judged.values())}


def _measure_contest(case: Case, contest: Contest, watches: dict[Side, Watch]) -> dict[str, Any]:
    for side in (contest.ours, contest.peer):
        if side not in watches:
            watches[side] = Watch(side)
            watches[side].start()
    ours, theirs = watches[contest.ours], watches[contest.peer]
    contest.check(ours.answer, theirs.answer)
    in_turn = len(ours.seconds) == len(theirs.seconds) and contest.ours.rounds == contest.peer.rounds
    cut_off = not contest.finished(ours.answer)
    for _ in range(max(contest.ours.rounds, contest.peer.rounds)):
        if not (cut_off and ours.seconds):
            ours.add_round()
        theirs.add_round()
    speed = min(theirs.seconds) / min(ours.seconds)
    if in_turn:  # a shared machine changes pace, and neighbouring rounds feel that alike
        speed = statistics.median(map(operator.truediv, theirs.seconds, ours.seconds))
    ratio = 1 / speed if case.at_most else speed
    gap = ours.answer.gap if case.of_gap else None
    judged = ratio if gap is None else gap
    met = judged <= case.target if case.at_most else judged >= case.target
    figures = {"ours": ours.figures(), "theirs": theirs.figures(), "ratio": ratio, "gap": gap}
    return figures | {"cut_off": cut_off, "met": met and not cut_off}
