"""Findings in; HTML, PDF, workbook and JSON out."""
