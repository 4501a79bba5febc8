"""Every write of market data. Operators only; the actor None is the command line."""

from marketdata.services.loading import load

__all__ = ["load"]
