"""Every write of market data. Operators only; the actor None is the command line."""

from marketdata.services.entering import ENTRIES, enter
from marketdata.services.loading import load
from marketdata.services.uploads import check, confirm, discard, upload

__all__ = ["ENTRIES", "check", "confirm", "discard", "enter", "load", "upload"]
