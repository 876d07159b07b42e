"""The rules as streaming objects, which define what the solvers and simulators compute."""
