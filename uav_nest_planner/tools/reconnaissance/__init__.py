"""The parts of `recon`: its fleet, what it cannot reach, and its layers."""
