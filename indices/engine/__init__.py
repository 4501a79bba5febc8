"""Index arithmetic: arrays and frozen dataclasses in, results out. No Django, no clock, no I/O."""
