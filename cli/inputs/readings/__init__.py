"""Tables of readings as people save them: a row for each time step, a column for each sensor."""
