"""Plain data, limits and small formats that the other packages share."""
