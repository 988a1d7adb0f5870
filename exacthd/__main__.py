"""`python -m exacthd`."""

from exacthd.cli import main

if __name__ == "__main__":
    main()
