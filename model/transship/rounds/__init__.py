"""Routine moves in rounds: swaps and sends, every so many days.

A policy for rounds is a module like `to_hub`. It holds

    a NamedTuple                    its data, with a ``facts`` among the fields
    next_move(rule, board, last)    a `Move`, with its units written on the board, or `NO_MOVE` to end the
                                    round; ``last`` has just been made, or is `NO_MOVE` at the start
    nanoseconds(rule)               roughly what one round takes
"""
