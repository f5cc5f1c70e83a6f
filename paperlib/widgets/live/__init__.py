"""What the live view shows, and how it answers its reader. It runs in a kernel and in a browser.

The view sends events, such as a drag, and a model answers with a scene: all the numbers and words
to draw. Start reading at `model.py`. Nothing here needs ipywidgets or Matplotlib.
"""
