"""The sections of the report. Each yields Markdown and pictures from an `Audit`."""
