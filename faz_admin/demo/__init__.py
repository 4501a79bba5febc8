"""The demo: a simulated market, every shipped guideline, and a staff that has worked on them for some weeks."""
