"""Whose work is whose: students' folders, archives, and the course systems' downloads.
Nothing here runs a student's code.
It may import the files at the top of `workbook`, and none of the other folders.
"""
