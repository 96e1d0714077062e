"""Readers, writers and the catalog. Import them from `spinefast`."""
