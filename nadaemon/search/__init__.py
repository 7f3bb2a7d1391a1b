"""The Neighbourhood Algorithm in any number of dimensions, and its rivals."""
