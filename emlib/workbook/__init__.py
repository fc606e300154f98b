"""The em-workbook command: `start`, and under it hand-ins, marking, results and publishing.
Its interface is the command line, so nothing else in emlib imports it.
It may import the rest of emlib. The files here serve more than one of its folders.
"""
