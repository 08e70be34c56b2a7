"""The `wavehold` command: one module for each subcommand."""
