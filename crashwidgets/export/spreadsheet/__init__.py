"""The Excel workbook, with its live formulas."""
