"""Where to put nests: minimum cost, reliable siting and the classic models, on one core.

`problem` and `check` define the models; `solve` is the way in. docs/siting-methods.md explains the rest.
"""
