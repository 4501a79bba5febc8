"""Compares what a file says with what is stored, and adds the difference. Only `marketdata.services` calls it."""
