"""The Coq proofs of the paper's lemmas and theorems, and the means to list and recheck them."""
