"""Run the study: execute the notebooks, keep the ledger, build the book, hand out copies."""
