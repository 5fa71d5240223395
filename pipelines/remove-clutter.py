#!/usr/bin/python3
"""A filter for the middle of a chain: take out what does not move from pulse to pulse."""
import tensorbeam


def remove_clutter(header: tensorbeam.Frame, block: tensorbeam.Frame) -> None:
    data = block["data"]
    block["data"] = data - data.mean(axis=data.axes.index("pulse"), keepdims=True)


tensorbeam.run_filter(remove_clutter)
