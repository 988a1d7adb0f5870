"""One reader for each format. `source.py` chooses among them."""
