"""Benchmarks beside peer libraries: `python -m spinefast.bench`. Private."""
