"""The layers that `sampledata` writes: a module per sample, whose `layers(seed)` returns them by name."""
