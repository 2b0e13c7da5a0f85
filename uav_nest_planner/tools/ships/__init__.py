"""What the ship tools share: reading traffic and aircraft, and writing flights."""
