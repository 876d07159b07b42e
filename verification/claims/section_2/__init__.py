"""Section 2: the centralized CUSUM and the rival decentralized rules."""
