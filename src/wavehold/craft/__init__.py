"""The craft: each is data plus one dynamics function."""
