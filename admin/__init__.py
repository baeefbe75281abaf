"""The policy database: schema, import, contracts, events, claims and ledger."""
