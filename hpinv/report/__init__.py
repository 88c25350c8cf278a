"""Ways to show a result: tables, CSV, plots and progress. Knows no mathematics."""
