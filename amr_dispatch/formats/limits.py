"""How large an input may be. docs/reference/files.md states the same figures."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 32 * MEGABYTE  # a table, a workbook or a plan
YAML_BYTES = 8 * MEGABYTE
YAML_VALUES = 500_000  # counting what each alias stands for
YAML_ALIASES = 10_000
JSON_VALUES = 1_000_000
NESTING = 32
ROWS = 100_000  # that hold something
LINES = 1_048_576  # empty ones too, as in Excel
LINE_CHARACTERS = 100_000
CELLS = 2_500_000
UNPACKED_BYTES = 64 * MEGABYTE  # of a workbook
WORKBOOK_PARTS = 1_000
WORKBOOK_ELEMENTS = 3_000_000
ELEMENTS_TOGETHER = 200_000  # outside rows, or in one row: these are all in memory at once
LIFT_RIDES = 500_000  # from each stop to each other, over all lifts
NAME_CHARACTERS = 200
NOTE_CHARACTERS = 500  # of an item or a note; more is cut off
ORDER_LINES = 1_000  # rows that make one order
NUMBER = 1e9
FAULTS = 100  # reported at once
