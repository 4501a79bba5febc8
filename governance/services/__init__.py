"""Every write of this room, one module for each workflow."""
