"""Routes tuned for speed or for digits. Each is tested equal to a plain one in a model's file.

May import: _arrays, _data, _gaussian.
"""
