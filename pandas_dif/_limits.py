"""Sizes past which a call is refused before memory or time is spent."""

#: Distinct values of one item: a 0 to 100 scale fits.
CATEGORIES = 101
#: Levels of one ``group`` column.
GROUPS = 300
#: Combinations of the ``by`` columns.
BY_CELLS = 20_000
#: Combinations of the ``within`` columns.
WITHIN_CELLS = 20_000
#: Item ids in long data.
ITEMS = 200_000
#: Score levels or bins, and the span of a score whose values are their own strata.
STRATA = 100_000
#: Absolute size of an item score or a matching score.
SCORE = 1e9
#: People that ``freq_weights`` may stand for, so that counts stay exact as floats.
PEOPLE = 1e15
#: Cells in the count tables of one comparison: items × strata × groups × categories.
TABLE_CELLS = 50_000_000
#: Those cells written out by ``tables``, one a row.
TABLE_ROWS = 10_000_000
#: Matched people for one item's exact test.
EXACT_PEOPLE = 200_000
#: Columns that the terms of a regression may expand to, and those times the rows.
MODEL_COLUMNS, MODEL_CELLS = 300, 200_000_000
#: People whose rows are written out for statsmodels.
MODEL_PEOPLE = 5_000_000
#: Rounds of purification.
ROUNDS = 20
#: Degrees of freedom of an omnibus test.
DEGREES_OF_FREEDOM = 2_000
