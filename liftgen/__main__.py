"""`python -m liftgen`."""

from liftgen.cli import main

main()
