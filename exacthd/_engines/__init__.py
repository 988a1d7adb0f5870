"""The engines that count: the paper's algorithms, a small prover, the plane and the search."""
