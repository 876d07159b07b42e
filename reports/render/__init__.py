"""From Markdown and numbers to documents and plots."""
