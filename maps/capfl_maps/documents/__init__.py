"""A document as plain data, and its two forms: a web page and a PDF."""
