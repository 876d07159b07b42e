"""Tables of readings as people save them.

The first rows settle the `layout`: `separator` and `rows` cut them into cells, `header` finds where
the readings begin, `columns` picks the sensors, and `long_shape` looks for a row for each reading.
Their evidence is in `cells` and `names`. Then `reader` streams the rest, and `long_table` can
gather it into time steps.

The csv module does the cutting. Its `Sniffer` always picks one reading, where we must refuse.
"""
