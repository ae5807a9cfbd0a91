"""Records of what is held: `Legs` for options, shares and futures, and `Payoff` for a payoff that a user draws.

They describe a contract and do not value it. They may use `market` and `numerics`.
"""
