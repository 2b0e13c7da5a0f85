"""The parts of `sweep`: its values, what they change, the runs, and the page of charts."""
