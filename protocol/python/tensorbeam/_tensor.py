"""An array whose axis names follow its axes, or are dropped where they cannot."""

from __future__ import annotations

from typing import Any, Optional, Sequence

import numpy as np
import numpy.typing as npt

Names = Optional[tuple[str, ...]]

# These can give a result of the same shape whose axes are others.
_REARRANGING = {"apply_along_axis", "corrcoef", "cov", "cross", "dot", "einsum", "inner", "tensordot"}


def _plain(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, Tensor) else value


def _named(array: Any, names: Optional[Sequence[str]]) -> Any:
    """A new result with these names. Numbers, and arrays of other classes, stay as they are."""
    if type(array) is np.ndarray:
        array = array.view(Tensor)
    if isinstance(array, Tensor):
        array.axes = None if names is None else tuple(names)
    return array


def _presuming(array: Any, sources: Sequence[Any]) -> Any:
    """Let a result without names presume those of the first source of its shape."""
    if isinstance(array, Tensor) and array.axes is None:
        alike = (each for each in sources if isinstance(each, Tensor) and each.shape == array.shape)
        array._presumed = next(filter(None, map(presumed_axes, alike)), None)
    return array


def presumed_axes(tensor: Tensor) -> Names:
    """Its names, or else those of the tensor of the same shape that it was computed from."""
    names = tensor._names or tensor._presumed
    return names if names and len(names) == tensor.ndim else None


def _without(names: Names, axis: Any) -> Names:
    """The names that are left when an axis, a tuple of them, or with None all, have gone."""
    if names is None or axis is None:
        return None
    gone = {int(each) % max(len(names), 1) for each in np.atleast_1d(axis)}
    return tuple(name for i, name in enumerate(names) if i not in gone)


def _is_open_mesh(parts: list[Any], rank: int) -> bool:
    """Whether an index is as np.ix_ makes it, where each array picks along its own axis."""
    return len(parts) == rank and all(
        part.ndim == rank and part.size == part.shape[i] for i, part in enumerate(parts)
    )


def _after_indexing(names: tuple[str, ...], index: Any) -> Names:
    parts = list(index) if isinstance(index, tuple) else [index]
    if any(part is None for part in parts):
        return None
    picks = {
        i: np.asarray(part)
        for i, part in enumerate(parts)
        if part is not Ellipsis and not isinstance(part, slice)
    }
    lists = [i for i, pick in picks.items() if pick.ndim > 0 or pick.dtype == bool]
    if len(lists) > 1 or any(picks[i].ndim != 1 for i in lists):
        return names if _is_open_mesh(list(picks.values()), len(names)) else None
    # NumPy puts the listed axis first if a slice parts the list from a number.
    goes_first = bool(lists) and max(picks) - min(picks) >= len(picks)
    kept: list[str] = []
    axis = 0
    for i, part in enumerate(parts):
        width = len(names) - len(parts) + 1 if part is Ellipsis else 1
        if i in lists and goes_first:
            kept.insert(0, names[axis])
        elif i in lists or i not in picks:
            kept += names[axis : axis + width]
        axis += width
    return (*kept, *names[axis:])


def _after_ufunc(ufunc: Any, method: str, inputs: Any, options: Any, result: Any) -> Names:
    tensors = [each for each in inputs if isinstance(each, Tensor) and each.axes is not None]
    if method == "reduce" and tensors:
        names = tensors[0].axes
        return names if options.get("keepdims") else _without(names, options.get("axis", 0))
    # A matrix product takes an axis from each side.
    if method == "outer" or (ufunc.signature and len(tensors) > 1):
        return None
    offered = {each.axes for each in tensors if each.shape == np.shape(result)}
    return offered.pop() if len(offered) == 1 else None


class Tensor(np.ndarray[Any, np.dtype[Any]]):
    """An array with a name for each axis.

    The names follow their axes through arithmetic, indexing, transposes, reductions, copies and
    pickles. Where they cannot, as after a reshape or in the sum of tensors whose names differ,
    `axes` is None.
    """

    _names: Names
    _presumed: Names
    _named_shape: tuple[int, ...]  # NumPy can change a shape in place, and does not tell

    def __new__(cls, array: npt.ArrayLike, axes: Sequence[str]) -> Tensor:
        tensor = np.asarray(array).view(cls)
        tensor.axes = tuple(axes)
        return tensor

    @property
    def axes(self) -> Names:
        return self._names if self.shape == self._named_shape else None

    @axes.setter
    def axes(self, names: Names) -> None:
        if names is not None and len(names) != self.ndim:
            raise ValueError(f"{len(names)} names for an array of shape {self.shape}")
        self._names = None if names is None else tuple(names)
        self._presumed = None
        self._named_shape = self.shape

    def __array_finalize__(self, parent: Any) -> None:
        inherits = isinstance(parent, Tensor) and parent.shape == self.shape
        self.axes = parent.axes if inherits else None
        # A masked array is no Tensor, but carries the attributes of the one that it wraps.
        if self.axes is None and getattr(parent, "_named_shape", None) == self.shape:
            self._presumed = parent._names or parent._presumed

    def __array_wrap__(self, array: Any, *details: Any, **named: Any) -> Any:
        return array[()] if array.ndim == 0 else super().__array_wrap__(array, *details, **named)

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        given = options.get("out", (None,) * ufunc.nout)
        plain = {key: _plain(value) for key, value in options.items()}
        if "out" in options:
            plain["out"] = tuple(map(_plain, given))
        computed = getattr(ufunc, method)(*map(_plain, inputs), **plain)
        results = [
            _presuming(_named(result, _after_ufunc(ufunc, method, inputs, options, result)), inputs)
            if out is None
            else out
            for result, out in zip(computed if ufunc.nout > 1 else [computed], given)
        ]
        return tuple(results) if ufunc.nout > 1 else results[0]

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        result = super().__array_function__(function, types, args, kwargs)
        if function.__name__ not in _REARRANGING and "linalg" not in function.__module__:
            return result
        for each in result if isinstance(result, tuple) else [result]:
            if isinstance(each, Tensor) and not any(each is it for it in (*args, *kwargs.values())):
                _presuming(_named(each, None), args)
        return result

    def __getitem__(self, index: Any) -> Any:
        result = super().__getitem__(index)
        if not isinstance(result, Tensor):
            return result
        names = None if self.axes is None else _after_indexing(self.axes, index)
        return _presuming(_named(result, names), [self])

    def __reduce__(self) -> Any:
        return _named, (_plain(self), self.axes)

    def _moved(self, method: str, *arguments: Any) -> Any:
        result = getattr(_plain(self), method)(*arguments)
        if self.axes is None:
            return _presuming(_named(result, None), [self])
        # NumPy shows where each axis goes on an empty array whose axis i has length i.
        order = getattr(np.empty(range(self.ndim)), method)(*arguments).shape
        return _named(result, [self.axes[i] for i in order])

    # np.moveaxis, np.rollaxis and np.rot90 come through these too.
    def transpose(self, *order: Any) -> Any:
        return self._moved("transpose", *order)

    def swapaxes(self, first: Any, second: Any) -> Any:
        return self._moved("swapaxes", first, second)

    @property
    def T(self) -> Any:
        return self.transpose()

    @property
    def mT(self) -> Any:
        return self.swapaxes(-1, -2)

    def squeeze(self, axis: Any = None) -> Any:
        gone = [i for i, size in enumerate(self.shape) if size == 1] if axis is None else axis
        return _named(_plain(self).squeeze(axis), _without(self.axes, gone))

    def dot(self, b: Any, out: Any = None) -> Any:
        return np.dot(self, b, out)
