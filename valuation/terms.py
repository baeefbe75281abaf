"""Words that every family shares."""

# 0 stands for a single premium.
MONTHS_BETWEEN_PREMIUMS = {
    "lump_sum": 0,
    "annual": 12,
    "semi_annual": 6,
    "monthly": 1,
    "group_monthly": 1,
}
ENDINGS = ("death", "major_loss", "surrender", "cancellation", "lapse")
