"""Partition-of-unity copulas: a choice of indices, then an independent draw per coordinate."""
