"""FIR filters for each microphone: a beam over a whole band, in the time domain."""
