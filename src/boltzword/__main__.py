"""`python -m boltzword`."""

from boltzword.cli import main

main()
