"""wavehold: control that sees waves coming. The public surface is listed in docs/api.md."""

__version__ = "0.1.0"
