"""`python -m wavehold` is the `wavehold` command."""

import sys

from wavehold.cli.main import main

sys.exit(main())
