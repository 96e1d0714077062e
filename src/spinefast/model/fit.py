"""The rules on load and latency that a spine can be made to fit, and the share that may leave it."""

from collections.abc import Iterable

from spinefast.errors import InputError, number, one_of
from spinefast.model.layout import layout_of
from spinefast.model.network import Network

LOADS = ("working", "shared", "dedicated")  # each is at least the one before it
FITS = (*LOADS, "latency")
SHARE_ROUNDING = 1e-12  # lets a spine keep the share that was printed as its own


def checked_fit(network: Network, fit: str | Iterable[str] | None, has_limits: bool) -> tuple[str, ...]:
    """Return what must fit: at most one load, and then perhaps "latency"."""
    listed = () if fit is None else [fit] if isinstance(fit, str) or not isinstance(fit, Iterable) else fit
    words = {one_of("--fit", word, FITS) for each in listed for word in str(each).split("+")}
    loads = [load for load in LOADS if load in words]
    if loads and not layout_of(network).has_capacities:
        raise InputError(
            f"--fit {loads[-1]} needs capacities, and no link of {network.name} has one; "
            'give them in a column "capacity"'
        )
    if "latency" in words and not has_limits:
        raise InputError(
            "--fit latency needs limits, and no service has one; give --max-latency, or a column "
            '"max latency" in the table of demands'
        )
    return (*loads[-1:], *(["latency"] if "latency" in words else []))


def checked_share(share: object) -> float:
    """Return the share of the weight that may leave the spine, from a number or a text such as "2%"."""
    if isinstance(share, str):
        try:
            share = float(share.strip().removesuffix("%")) / (100 if share.strip().endswith("%") else 1)
        except ValueError:
            raise InputError(f'--off-spine takes a share such as 2% or 0.02, not "{share}"') from None
    value = number("--off-spine", share)
    if value > 1:
        raise InputError(f"--off-spine takes a share of at most 100%, such as 2% or 0.02, not {value:g}")
    return value
