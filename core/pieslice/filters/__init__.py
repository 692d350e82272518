"""The filters, their registry, and the chain that runs them. Private."""
