"""`python -m ppx`."""

from ppx.cli.main import main

raise SystemExit(main())
