"""The detectors as streaming objects."""
