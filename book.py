"""Build, test, refresh or open the book. `python book.py --help` lists the commands."""

# Any Python, however old, must be able to parse this file. The work is done in tools/.
import sys

OLDEST_PYTHON = (3, 11)

if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            "The book needs Python %d.%d or later, and this is Python %d.%d. "
            "Install a newer Python and run the command again with it."
            % (OLDEST_PYTHON + sys.version_info[:2])
        )

    from tools.commands import main

    sys.exit(main(sys.argv[1:]))
