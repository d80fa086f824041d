"""The `dpglab` command."""

import sys

from . import _core


def main() -> int:
    """Run the command with the arguments of the process, and return its exit status."""
    return _core.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
