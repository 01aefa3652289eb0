"""Adaptive collocation for ``D^gamma y = fun(t, y)``, in the form ``y = y0 + J^gamma z``.

`solve` checks the arguments and drives a `stepper`, which tries one `cell` at a time: `history`
supplies the past, `newton` solves the cell, `control` picks the next width, `watchdog` knows
when to give up, and `result` keeps the solution. Inside, time runs from 0 to 1, and arrays have a
row per component and a column per node.
"""
