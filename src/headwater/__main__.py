"""`python -m headwater`."""

from headwater._cli.app import main

main()
