"""The command line of the program that the package holds."""

import os
import sys

from landflux._launch import program


def main() -> None:
    os.execv(program(), ["landflux", *sys.argv[1:]])


if __name__ == "__main__":
    main()
