"""The report of a bare network."""

from collections.abc import Iterator
from dataclasses import dataclass

from spinefast.formats.results.network_files import node_link_document, with_same_keys
from spinefast.formats.results.result_csv import csv_bytes
from spinefast.model.document import Document
from spinefast.model.network import Network
from spinefast.report.contents.base import Finding, MapReport
from spinefast.report.request import Request
from spinefast.report.text import count, km


@dataclass(frozen=True, kw_only=True)
class NetworkReport(MapReport):
    """What `load` read."""

    kind = "network"
    subject = "the network"

    def headline(self) -> str:
        sizes = count(len(self.network.nodes), "node"), count(len(self.network.links), "link")
        return f"{self.network.name}: {', '.join(sizes)}"

    def findings(self) -> Iterator[Finding]:
        network = self.network
        length = km(sum(link.length_km for link in network.links))
        sizes = count(len(network.nodes), "site"), count(len(network.links), "link")
        yield Finding(f"The network has {' and '.join(sizes)}, {length} km in all. No spine was chosen.")

    def document(self, saved: bool) -> Document:
        return node_link_document(self.network)

    def csv(self) -> bytes:
        return csv_bytes(with_same_keys(self.link_attributes()))


def report_of(network: Network, request: Request) -> NetworkReport:
    """Return the report of a network."""
    return NetworkReport(request=request, network=network)
