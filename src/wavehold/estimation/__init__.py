"""State and force estimation, and forecasting."""
