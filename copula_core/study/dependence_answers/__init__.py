"""The sentences with which the Dependence page answers its questions."""
