"""What a user should check after lines were joined: loops that gaps closed, and ends that meet nothing."""

from dataclasses import dataclass

from spinefast.formats.assembly.naming import shown_id
from spinefast.formats.maps.polylines import LineIndex, Polyline, in_space
from spinefast.formats.maps.projection import Surface
from spinefast.formats.maps.snapping import Noding
from spinefast.formats.records import LinkRecord, Records, counted, quoted

_ENDS_MEASURED = 20
_ENDS_SHOWN = 5
_ADVICE = "add the missing lines, or join them with a larger --snap-distance KM"


@dataclass
class JoinReport:
    """The joins of some lines, which were drawn for these `links`."""

    noding: Noding
    lines: list[Polyline]
    links: list[LinkRecord]
    surface: Surface
    snap_km: float
    records: Records

    def loops(self) -> None:
        """Say how many loops rest on the snap distance, since each makes fibre look protected."""
        if self.noding.closing:
            km, line = max(self.noding.closing)
            loops = counted(len(self.noding.closing), "loop")
            self.records.warn(
                f"the snap distance of {self.snap_km:g} km closes {loops} "
                f"that exact ends do not; the widest such gap is {km:.3g} km, at "
                f"{called(self.links[self.lines[line].links[0]])}. If the fibre is not joined there, use a "
                "smaller --snap-distance KM"
            )

    def crossings(self) -> None:
        """Name the lines that were joined where each goes on."""
        if self.noding.crossings:
            ends = self.noding.crossings[0]
            names = " and ".join(list(dict.fromkeys(called(self._link(end)) for end in ends))[:_ENDS_SHOWN])
            self.records.warn(
                f"{names} were joined at {self._place(ends[0])}, where their parts touch at no site "
                f"({counted(len(self.noding.crossings), 'such place')}); if they only cross, draw one through"
            )

    def loose_ends(self, index: LineIndex) -> None:
        """Name the ends that meet nothing, apart from those that were left open beside another line."""
        self.records.gaps = f"lines were joined within {self.snap_km:g} km; {_ADVICE}"
        if spared := sorted(self.noding.spared):
            self.records.warn(
                f"left {counted(len(spared), 'line end')} open within {self.snap_km:g} km of fibre that is "
                f"connected to it already, as a join would make a doubtful loop: "
                f"{self._some(spared, index)}. If they do meet, draw them so that they touch"
            )
        if loose := [end for end in self.noding.loose if end not in self.noding.spared]:
            fault = (
                f"{counted(len(loose), 'line end')} {'meets' if len(loose) == 1 else 'meet'} nothing within "
                f"{self.snap_km:g} km: {self._some(loose, index)}"
            )
            self.records.warn(f"{fault}. Each such end is a node; if it should not be, {_ADVICE}")
            self.records.gaps = f"{fault}; {_ADVICE}"

    def _some(self, ends: list[int], index: LineIndex) -> str:
        """Describe a few ends, with those nearest to another line first."""
        found = []
        for end in ends[:_ENDS_MEASURED]:
            point = self.lines[end // 2].points[[-(end % 2)]]
            gap = index.gap(in_space(point, self.surface.globe), end // 2)
            beside = f", {gap:,.3g} km from another" if gap < 1000 else ""
            found.append((gap, f"{called(self._link(end))} at {self._place(end)}{beside}"))
        shown = [text for _, text in sorted(found)[:_ENDS_SHOWN]]
        if len(ends) > len(shown):
            shown.append(f"and {len(ends) - len(shown):,} more")
        return "; ".join(shown)

    def _link(self, end: int) -> LinkRecord:
        return self.links[self.lines[end // 2].links[-(end % 2)]]

    def _place(self, end: int) -> str:
        x, y = self.lines[end // 2].points[-(end % 2)].tolist()
        return self.surface.place((x, y))


def called(link: LinkRecord) -> str:
    """Return a line as a message names it."""
    name = shown_id(link)
    return f"the line {quoted(name)}" if name else f"the line of {link.where.rpartition(', ')[2]}"
