"""What should happen to policies, day by day. Nothing here writes to the database.

Days are numbers counted from 1 January 1970, as months are.
"""
