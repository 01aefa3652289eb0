"""``python -m fracnb``."""

import sys

from fracnb.cli import main

if __name__ == "__main__":
    sys.exit(main())
