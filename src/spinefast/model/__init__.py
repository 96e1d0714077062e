"""Immutable networks, problems, spines and results, each validated once. Import them from `spinefast`."""
