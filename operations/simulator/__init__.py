"""A seeded, simulated market for the demo, the end-to-end tests and the benchmarks. Nothing here imports Django."""

from operations.simulator.world import SimulatedMarket, Size, generate

__all__ = ["SimulatedMarket", "Size", "generate"]
