"""The report of a study."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from spinefast._version import __version__
from spinefast.errors import InputError, suggestion
from spinefast.formats.results.row_lines import mark_for
from spinefast.formats.results.study_csv import encode, header
from spinefast.model.document import Document
from spinefast.model.study import FORMAT_VERSION, LAST_COLUMNS, Study, columns_of, shown
from spinefast.report import tables as t
from spinefast.report.contents.base import Report, Target
from spinefast.report.request import Request
from spinefast.report.summary import Row
from spinefast.report.tables import PEOPLE, Column, Kind, Listing, Medium, Table
from spinefast.report.text import count, printable
from spinefast.suffixes import FIGURE_SUFFIXES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RUNS = Table("runs", "Runs", (), long=True)
_VARIED = Kind(shown, missing=shown(None))
_MOST_OWN_FIGURES = 4


@dataclass(frozen=True, kw_only=True)
class StudyReport(Report):
    """What `study` found. `chosen` are the figures that were asked for, to show and to plot."""

    kind = "study"
    plot_choices = ("y", "x")

    study: Study
    chosen: Sequence[str] = ()

    def headline(self) -> str:
        over = f" over {', '.join(self.study.varied)}" if self.study.varied else ""
        return f"a study of {count(len(self.study), 'run')}{over}"

    def tally(self) -> str:
        """Return the number of runs with each status."""
        statuses = Counter(str(row["status"]) for row in self.study)
        parts = ", ".join(f"{number:,} {status}" for status, number in statuses.most_common())
        return count(len(self.study), "run") + (f": {parts}" if parts else "")

    def assumptions(self) -> list[Row]:
        return self.facts()

    def facts(self) -> list[Row]:
        settings = dict.fromkeys(str(row["settings"]) for row in self.study)
        return [("Runs", self.tally()), *(("Every run", each) for each in settings)]

    def inputs(self) -> list[str]:
        return list(dict.fromkeys(str(row["network"]) for row in self.study))

    def listings(self, medium: Medium) -> Iterator[Listing]:
        varied = self.study.varied
        if medium in PEOPLE:
            points = [Column(name, _VARIED, printable(name)) for name in varied]
            keys = dict.fromkeys([*self.figures, *self._asides()])
            figures = [Column(key, kind_of(key), printable(key)) for key in keys if key not in varied]
            columns = [
                Column("network", title="network"),
                *points,
                Column("status", title="status"),
                *figures,
            ]
        else:
            columns = [Column(key, kind_of(key)) for key in self._columns]
        yield RUNS.of(self.study.rows, columns=tuple(columns))

    def document(self, saved: bool) -> Document:
        return {
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "varied": list(self.study.varied),
            "reused": self.study.reused,
            "interrupted": self.study.interrupted,
            "rows": list(self.study.rows),
            "version": __version__,
        }

    def csv(self) -> bytes:
        content = header(self._columns) + encode(self.study.rows, self._columns)
        return mark_for(content) + content

    def draw(self, path: Target) -> None:
        from spinefast.report.study_plots import save_study_plot

        self.check_figures()
        if not self.figures:
            raise InputError(f"cannot draw {path}: no run of the study has a figure")
        save_study_plot(self.study, self.figures, path)

    def plot(self, axes: "Axes", **choices: str) -> None:
        from spinefast.report.study_plots import draw_study

        report = replace(self, chosen=[choices["y"]]) if "y" in choices else self
        report.check_figures()
        if not report.figures:
            raise InputError("no run of the study has a figure to draw")
        draw_study(axes, self.study, report.figures[0], choices.get("x"))

    def lacking(self) -> tuple[str, ...]:
        return () if self._numbers else FIGURE_SUFFIXES

    def check_figures(self) -> None:
        """Refuse a chosen figure that the rows do not have."""
        for key in self.chosen:
            if key not in self._numbers and (key not in self._columns or self._has(key)):
                hint = suggestion(key, self._numbers) or f"; choose among {', '.join(self._numbers)}"
                raise InputError(f'the rows have no figure "{key}"{hint}')

    @cached_property
    def figures(self) -> list[str]:
        """The main figures: those chosen, or else those that the runs aimed at."""
        if self.chosen:
            return [key for key in self.chosen if key in self._numbers]
        if "goal" in self._columns:
            least = "min_pair_availability" if self._has("with_backup", True) else "min_availability"
            main = ["cost", least] if self._has("goal", "cost") else [least, "cost"]
        elif self._has("objective", "pair") or {"protection", "sla"} & set(self.study.varied):
            main = ["mean_availability", "mean_pair_availability", "min_pair_availability"]
        else:
            main = ["mean_availability", "min_availability"]
        if "upgrade" in self.study.varied:
            main = [f"upgrade.after.{key}" for key in main]
        return [key for key in main if key in self._numbers] or self._numbers[:_MOST_OWN_FIGURES]

    def _asides(self) -> Iterator[str]:
        """Give the figures without which the main ones would look better than they are."""
        if self._has("status", "feasible"):
            yield from (key for key in ("result.gap", "gap") if key in self._numbers)
        for key in ("unprotected", "missed_slas.count", "missed_latency.count", "overloaded.shared.count"):
            if any(row.get(key) for row in self.study):
                yield key
        for key in self.figures:
            if any(row.get(f"{key}_low", row[key]) != row[key] for row in self.study):
                yield f"{key}_low"

    def _has(self, key: str, *values: object) -> bool:
        """Say whether some row has one of these values under a key; with none given, any value."""
        return any(row.get(key) in values if values else row.get(key) is not None for row in self.study)

    @cached_property
    def _columns(self) -> list[str]:
        return columns_of(self.study.rows[:1], self.study.varied)

    @cached_property
    def _numbers(self) -> list[str]:
        """The figures that are numbers in every row that has them."""
        figures = self._columns[len(self.study.varied) + 2 : -len(LAST_COLUMNS)]
        kinds = {key: {type(row[key]) for row in self.study} - {type(None)} for key in figures}
        return [key for key in figures if kinds[key] and kinds[key] <= {int, float}]


def kind_of(key: str) -> Kind:
    """Return how a figure is written, which its name tells."""
    name = key.rpartition(".")[2]
    if name.endswith(("availability", "availability_low")) or name == "best_floor":
        return t.AVAILABILITY
    return {"cost": t.MONEY._replace(missing="-"), "gap": t.SHARE}.get(name, t.NUMBER)


def report_of(study: Study, request: Request) -> StudyReport:
    """Return the report of a study."""
    return StudyReport(request=request, study=study)
