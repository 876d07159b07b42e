"""Integration, brackets, tables and roots. There is no probability in here."""
