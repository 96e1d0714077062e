"""Mixed-integer models of the spine, solved by CBC through python-mip."""

from spinefast.solvers.mip.method import Mip
from spinefast.solvers.mip.model import mip_model

__all__ = ["Mip", "mip_model"]
