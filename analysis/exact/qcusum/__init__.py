"""Q-CUSUM: its quantizer and its run lengths."""
