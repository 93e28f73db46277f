"""Generated drumming, and the training of the network that hears it. See docs/research/drums.md."""
