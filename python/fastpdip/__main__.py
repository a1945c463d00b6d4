"""`python -m fastpdip`."""

import sys

from fastpdip._cli import main

if __name__ == "__main__":
    sys.exit(main())
