"""Run the command line as ``python -m hpinv``."""

import sys

from hpinv.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
