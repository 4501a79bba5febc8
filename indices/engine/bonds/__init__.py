"""The bond index: a total-return chain over dirty prices and paid cash."""

from indices.engine.bonds.engine import BondEngine
from indices.engine.bonds.yields import analytics

__all__ = ["BondEngine", "analytics"]
