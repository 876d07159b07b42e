"""What users give us: flags, studies and tables of readings."""
