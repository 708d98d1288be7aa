"""Write runs in the formats of other tools, and the references for them."""
