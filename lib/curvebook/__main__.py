"""``python -m curvebook``."""

from curvebook.cli.main import main

if __name__ == "__main__":
    main()
