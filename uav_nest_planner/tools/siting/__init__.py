"""What the siting tools share: reading a study, solving it, and writing its layout."""
