"""Tables of counts, of rates and of strata, and their adjustment."""
