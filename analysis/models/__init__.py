"""What the sensors observe before and after the change."""
