"""Build the grid of a large text table, whose numbers a fast parser reads.

A few lines show the separator, the notation, and which columns are plain numbers in every row: the
body. Arrow parses the body, a block of rows at a time, and its text is not kept. The cells on
either side of it, and any row that is unlike the others, go the way of a small table. The grid is
the same either way, so every rule of layout holds as it stands.
"""
