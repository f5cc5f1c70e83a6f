"""FIR filters for each microphone: a beam over a whole band, in the time domain.

Start reading at `designer.py`. It finds what each frequency can reach (`aims.py`), solves for the
taps (`exchange.py`), and measures them. `bank.py` applies finished filters to signals.
`directive.py` solves for directivity instead, and `beams.py` holds several look directions.
"""
