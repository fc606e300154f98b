"""The em-workbook command. Its interface is the command line, and nothing imports it."""
