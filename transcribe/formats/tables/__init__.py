"""Notes as rows of text: CSV, MIREX and the tables of other tools."""
