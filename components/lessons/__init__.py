"""The lessons: each is a question, a few sentences, controls and a live picture."""
