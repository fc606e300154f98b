"""What the loop is made of: what it asks of a model, when it stops, and what it reports.

May import: _arrays, _data.
"""
