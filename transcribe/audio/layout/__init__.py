"""Where in a file the sound lies. Decoders pass over holes and stop at stale sizes without a word, so we look first."""
