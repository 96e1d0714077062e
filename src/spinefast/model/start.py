"""The spine that a run begins from, and what became of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from spinefast.model.network import Link
from spinefast.model.routing.chosen_backups import ChosenBackups
from spinefast.model.spine import Spine


class SavedSpine(NamedTuple):
    """An earlier spine, as far as today's network still has it. It need not be a tree."""

    links: tuple[Link, ...]
    gone: int = 0  # its links that the network has lost
    backups: ChosenBackups | None = None  # if they were chosen to fit


@dataclass(frozen=True, kw_only=True)
class Start:
    """What became of the spine that a run began from.

    Attributes:
        kept: Whether the result is that spine, with no change but what mending needed.
        mended: Whether it had to be changed to be a spine of this network under these rules.
        loss: Its loss once mended, or None if no way was found to make it keep the rules.
        links_added: The ids of the result's links that it did not have.
        links_dropped: The ids of its links that the network still has, and the result does not use.
        links_gone: The number of its links that the network has lost.
    """

    kept: bool
    mended: bool
    loss: float | None
    links_added: tuple[str, ...]
    links_dropped: tuple[str, ...]
    links_gone: int

    @property
    def links_changed(self) -> int:
        """The number of changes, in which one link taking the place of another counts once."""
        return max(len(self.links_added), len(self.links_dropped) + self.links_gone)


def changes(saved: SavedSpine, spine: Spine) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the ids of the links that a spine adds to a saved one, and of those that it drops."""
    old, new = ([link.id for link in links] for links in (saved.links, spine.links))
    both = set(old) & set(new)
    return tuple(name for name in new if name not in both), tuple(name for name in old if name not in both)


def start_record(start: Start) -> dict[str, Any]:
    """Describe a start, as the JSON does."""
    lists = {"links_added": list(start.links_added), "links_dropped": list(start.links_dropped)}
    return vars(start) | lists | {"links_changed": start.links_changed}


def saved_start(record: Mapping[str, Any]) -> Start:
    """Return the start that the JSON describes."""
    return Start(
        kept=bool(record["kept"]),
        mended=bool(record["mended"]),
        loss=None if record["loss"] is None else float(record["loss"]),
        links_added=tuple(map(str, record["links_added"])),
        links_dropped=tuple(map(str, record["links_dropped"])),
        links_gone=int(record["links_gone"]),
    )
