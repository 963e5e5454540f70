"""Small computations that the lessons demonstrate."""
