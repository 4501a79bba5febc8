"""Sign-in, the second factor and API tokens."""
