"""Ship emission monitoring: routes that meet moving ships, and shore bases for uncertain traffic."""
