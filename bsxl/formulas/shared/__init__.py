"""What the declarations of several formulas share: parameters, warnings, explanations and the limit on work.

It may use `bsxl.sheet` and `bsxl.pricing`, but no module that declares a formula.
"""
