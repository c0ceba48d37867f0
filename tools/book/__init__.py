"""Build the book from one run of the notebooks: ``python run.py``."""
