"""F at complex β, from the g(y) that real samples give."""
