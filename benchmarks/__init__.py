"""Scripts that measure the product. docs/performance.md gives their figures."""
