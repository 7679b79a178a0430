"""Run the command line as `python -m neurogait`."""

import sys

from neurogait.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
