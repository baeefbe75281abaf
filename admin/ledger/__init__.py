"""The double-entry ledger, its periods and the payments that it owes."""
