"""Lets `python -m borga` stand for the `borga` command."""

from borga.cli import main

if __name__ == "__main__":
    main()
