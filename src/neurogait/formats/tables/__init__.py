"""Private. Read tables of strides or of force, saved as text or as a workbook."""
