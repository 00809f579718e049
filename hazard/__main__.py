import sys

from hazard.cli import main

if __name__ == "__main__":
    sys.exit(main())
