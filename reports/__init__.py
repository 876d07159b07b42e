"""Turns `results.json` into a PDF, a web page and a notebook."""
