"""The HTML report, the Excel workbook and other files for people without Python."""
