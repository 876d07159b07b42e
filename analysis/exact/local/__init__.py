"""The rules that fuse the sensors' own CUSUMs."""
