"""Surface-consistent Gabor deconvolution: measure traces, solve for terms, apply them."""
