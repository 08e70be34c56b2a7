"""Water waves: dispersion, spectra, seas, and their reconstruction from gauges."""
