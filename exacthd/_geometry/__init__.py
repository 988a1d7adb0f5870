"""Exact linear algebra, and changes of coordinates that keep every count."""
