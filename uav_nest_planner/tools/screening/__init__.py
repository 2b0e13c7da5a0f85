"""From rule layers to ranked candidate sites."""
