"""Exit laws, designs and run lengths in ball arithmetic. Every ball holds the true value."""
