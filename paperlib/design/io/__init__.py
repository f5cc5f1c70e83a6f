"""Files. A reader refuses what it would have to guess, and notes what it assumes.

`text` turns a file into rows of cells, and finds their units. `layouts`, `tables` and `patterns`
say what the cells mean, and `weights` holds our own format. `recordings.py` reads sound. Start
reading at `layouts/reader.py`.
"""
