"""The one home of putting data together.

`alignment` brings parts to the same bands, scale and quantity, and `columns` unites what describes
their samples. On those two stand `tables`, for files before they are screened, and `datasets`, for
data that were screened apart. `layout` says where scenes lie in a whole, and `scenes` and
`train_test` are the two uses of `datasets`.
"""
