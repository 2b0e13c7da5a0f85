"""The parts of `roadpatrol`: from lines to a problem, and from a plan to layers."""
