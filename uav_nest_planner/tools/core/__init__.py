"""What every family's tools share: reading inputs, writing outputs and presenting a plan."""
