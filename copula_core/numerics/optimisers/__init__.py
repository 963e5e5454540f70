"""Optimisers, a module per method. They see only a function of numbers.

`brent`, `newton`, `nelder_mead` and `quasi_newton` minimise over plain coordinates. `parabolas`,
`coordinate_search` and `multi_start` maximise over declared parameters, on the scale of `search_space`.
`scoring` maximises a likelihood over plain coordinates, and needs its terms row by row.
"""
