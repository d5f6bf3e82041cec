"""What every result shares: tables, plots, the methods text and the HTML report, all from plain data."""

from ._escape import for_matplotlib as for_matplotlib, for_terminal as for_terminal, to_csv as to_csv
from ._pattern_plots import draw_patterns as draw_patterns
from ._report import check_report_path as check_report_path
from ._result import NewFigure as NewFigure, Result as Result
from ._table import format_table as format_table
