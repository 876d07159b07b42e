"""One D-CUSUM sensor in discrete time: its design and the law of its messages."""
