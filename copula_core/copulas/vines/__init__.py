"""The parts of a vine copula: its trees, the recursion along them, and its pairs."""
