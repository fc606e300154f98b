"""Where runs of the loop begin, and which of several runs is kept.

May import: _arrays, _data, _fitting, loop.
"""
