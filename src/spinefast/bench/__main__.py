"""`python -m spinefast.bench`."""

import sys

from spinefast.bench.command import main

if __name__ == "__main__":
    sys.exit(main())
