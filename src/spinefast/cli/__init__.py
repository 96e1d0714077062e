"""The command line: parse, call the API, print. Private.

A command's module imports the library inside its functions, so that `--help` loads nothing heavy.
"""

from spinefast.cli.app import main

__all__ = ["main"]
