"""Where the traces are: gathers, positions and cube grids. Private.

Ordered rules decide the kind of data. But headers are often missing, rounded or wrong, so each key
and each source of positions is a hypothesis. Where several compete,
`model/evidence.py` weighs what the headers state, how regular the geometry would
be, and how alike neighbouring traces would be. A close runner-up becomes a warning. What the user
gives (`reading`, `table`, `roles`) wins over what is found.

Read in this order:

1. `survey`, once for a file: live traces (`codes`), misplaced header words (`words`), the kind of
   data (`kinds`, `profiles`), then gathers (`gathers`, `cross_spreads`, `index`) or bins (`grid`).
2. `reader` and `positions`, for each gather: `components`, `maps` and `degrees`, receiver `lines`,
   x along each (`axes`, `offsets`, `rounding`, or `crossing`), and `typed` values.
3. `model/spread.py`, which fits those positions to the even grid that a transform needs.
4. `midpoints`, for stacks and midpoint gathers: `bin_choice` weighs the headers' `bin_numbers`
   against the midpoints' `coverage` and its `slalom` line, and gives a `binning`.
5. `summary` and `plan`, which show the outcome in words and as a map.
"""
