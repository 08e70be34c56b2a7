"""Control laws, allocation and supervision."""
