"""``python -m fombench.cli`` does what the ``fombench`` script does."""

import sys

from .main import main

if __name__ == "__main__":
    sys.exit(main())
