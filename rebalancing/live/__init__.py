"""What is due in a launched family, and what its reviews would propose. Reads, and never writes."""
