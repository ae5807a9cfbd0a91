"""The numerical methods, for contracts that have no closed form.

`fixed_point`, `finite_differences` and `zero_vol` value American options and cash dividends. Each prepares arrays for a
compiled loop in `kernels`, which `loading` provides on first need. `asian` and `monte_carlo` use numpy alone.
`valuation` chooses among the engines. They may use `analytic` and the layers under it.
"""
