"""`python -m spinefast`, which is the same program as `spinefast`."""

from spinefast.cli import main

if __name__ == "__main__":
    main()
