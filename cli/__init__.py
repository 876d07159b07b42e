"""The `dcusum` command."""
