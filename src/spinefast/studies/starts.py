"""Finding an earlier spine in today's network, from a file or from an object."""

import os
from typing import TypeAlias

from spinefast.errors import InputError
from spinefast.formats.records import LinkRecord
from spinefast.formats.results.given import surviving_spine
from spinefast.formats.results.spine_file import GivenFile, read_given
from spinefast.formats.syntax.decoding import emit
from spinefast.model.network import Network
from spinefast.model.plans.plan import Plan
from spinefast.model.result import Result
from spinefast.model.spine import Spine, chosen_backups, levels_of
from spinefast.model.start import SavedSpine

Earlier: TypeAlias = Spine | Result | Plan | str | os.PathLike[str]


def saved_spine_in(network: Network, start: Earlier) -> SavedSpine:
    """Return what is left of a spine. Links are known by their ends, as ids may have changed."""
    if isinstance(start, str | os.PathLike):
        file = read_given(start)
        origin, saved = file.origin, surviving_spine(file, network)
        hardened = any(factor != 1 for factor in file.factors)
    elif isinstance(start, Spine | Result | Plan):
        origin, spine = "the start", start if isinstance(start, Spine) else start.spine
        if spine is None:
            raise InputError(f"the start holds no spine: its status is {getattr(start, 'status', '')}")
        records = [
            LinkRecord(link.source, link.target, origin, link.id, link.length_km) for link in spine.links
        ]
        saved = surviving_spine(GivenFile(origin, records), network)._replace(backups=chosen_backups(spine))
        hardened = bool(levels_of(spine).factors or (isinstance(start, Plan) and start.levels))
    else:
        raise InputError(f"the start must be a Spine, a Result, a Plan or the path of one, not {start!r:.60}")
    if not saved.links:
        raise InputError(f"{origin} has no link that is in {network.name}; give a spine of this network")
    if hardened:
        emit([f"{origin} is a plan, and only its spine is used: the links fail as in {network.name}"])
    return saved
