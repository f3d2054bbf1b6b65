"""`python -m fdsim`."""

import sys

from fdsim.cli import main

if __name__ == "__main__":
    sys.exit(main())
