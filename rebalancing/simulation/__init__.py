"""A guideline's history from market data alone: selections, rebalances and levels. Needs no database."""

from rebalancing.simulation.history import Simulation, simulate

__all__ = ["Simulation", "simulate"]
