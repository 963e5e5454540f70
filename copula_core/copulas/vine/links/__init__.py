"""The pair copulas of a vine as its sampler uses them: conditional quantiles, on the scale of normal scores."""
