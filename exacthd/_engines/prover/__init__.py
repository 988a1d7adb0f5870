"""A small prover that needs no compiler. It decides in integers, and checks each circuit."""
