"""Linear hydrodynamics: coefficients from BEM solvers, and the models made from them."""
