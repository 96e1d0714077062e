"""Loading a network from the catalog."""

from spinefast.formats import catalog
from spinefast.model.availability import REFERENCE_AVAILABILITY, REFERENCE_KM, loss_per_km
from spinefast.model.network import Network


def load(
    source: str, *, reference_availability: float = REFERENCE_AVAILABILITY, reference_km: float = REFERENCE_KM
) -> Network:
    """Return the catalog's network of this name."""
    return catalog.read(source, loss_per_km(reference_availability, reference_km))
