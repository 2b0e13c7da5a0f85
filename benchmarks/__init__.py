"""Speed, memory and quality against targets and peers: a module per suite, whose `PARTS` lists its functions."""
