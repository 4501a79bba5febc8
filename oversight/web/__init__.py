"""What every room's pages and API share. docs/architecture.md lists it."""
