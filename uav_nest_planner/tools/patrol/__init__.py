"""Road and line patrol."""
