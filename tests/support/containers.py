"""Writers of an array in each container that tb-import reads."""
import json
import os
import struct
import tarfile
import zipfile
from typing import Callable, Optional

import h5py
import numpy as np
import scipy.io

CLASSES = {"f8": "double", "f4": "single", "i1": "int8", "u1": "uint8", "i2": "int16",
           "u2": "uint16", "i4": "int32", "u4": "uint32", "i8": "int64", "u8": "uint64"}
V5_TYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 9, "i8": 12,
            "u8": 13}


def mark_v73(path: str) -> None:
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_v73(path: str, x: np.ndarray, part: Optional[str] = None,
             names: tuple[str, str] = ("real", "imag"), **storage: object) -> None:
    """`part` is the stored type of a real number; `storage` goes to h5py."""
    kind = np.dtype(part or x.real.dtype)
    if np.iscomplexobj(x):
        stored = np.empty(x.T.shape, [(name, kind) for name in names])
        stored["real"], stored["imag"] = x.T.real, x.T.imag
    else:
        stored = x.T.astype(kind)
    with h5py.File(path, "w", userblock_size=512) as file:
        dataset = file.create_dataset("x", data=stored, **storage)
        dataset.attrs["MATLAB_class"] = np.bytes_(CLASSES[kind.str[1:]])
    mark_v73(path)


def save_v5(path: str, x: np.ndarray, order: str, parts: tuple[str, str]) -> None:
    """A complex double in the byte order `order`, its parts stored in smaller types as MATLAB does."""
    def element(kind: int, data: bytes) -> bytes:
        if len(data) <= 4:
            return struct.pack(order + "I4s", len(data) << 16 | kind, data)
        return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)

    matrix = element(6, struct.pack(order + "II", 0x806, 0))
    matrix += element(5, np.array(x.shape, order + "i4").tobytes()) + element(1, b"x")
    for values, part in zip((x.real, x.imag), parts):
        matrix += element(V5_TYPES[part], values.astype(order + part).tobytes("F"))
    with open(path, "wb") as file:
        file.write(b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(order + "HH", 0x100, 0x4d49))
        file.write(element(14, matrix))


def writers(rng: np.random.Generator) -> dict[str, Callable[[np.ndarray], str]]:
    """Each saves a complex array of small whole numbers, and returns tb-import's arguments."""
    def pick(*choices: str) -> str:
        return choices[rng.integers(len(choices))]

    def npy(x: np.ndarray, order: str, arguments: str = "x.npy") -> str:
        with open("x.npy", "wb") as file:
            np.lib.format.write_array(file, np.array(x, x.dtype.newbyteorder(pick("<", ">")), order=order),
                                      (int(rng.integers(1, 4)), 0))
        return arguments

    def scipy_mat(variables: dict[str, object], name: str, compressed: bool) -> str:
        scipy.io.savemat("x.mat", {"before": "text", **variables, "after": 1.5}, do_compression=compressed)
        return "x.mat --variable " + name

    def v5(x: np.ndarray, parts: tuple[str, str]) -> str:
        save_v5("x.mat", x, pick("<", ">"), parts)
        return "x.mat"

    def v73(x: np.ndarray, **options: object) -> str:
        save_v73("x.mat", x, **options)
        return "x.mat"

    def npz(save: Callable[..., None], arguments: str, **arrays: np.ndarray) -> str:
        save("x.npz", **arrays)
        return "x.npz" + arguments

    def records(x: np.ndarray, names: tuple[str, str]) -> np.ndarray:
        part = pick("<f4", ">f8", "<i2", "i1")
        stored = np.empty(x.shape, [(str(name), part) for name in rng.permutation(names)])
        stored[names[0]], stored[names[1]] = x.real, x.imag
        return stored

    def npy_records(x: np.ndarray) -> str:
        np.save("x.npy", records(x, (("re", "im"), ("real", "imag"), ("I", "Q"))[rng.integers(3)]))
        return "x.npy"

    def hdf5(arguments: str, arrays: dict[str, np.ndarray], **storage: object) -> str:
        with h5py.File("x.h5", "w") as file:
            file["rate"], file["note"] = 1e6, "text"
            for name, array in arrays.items():
                file.create_dataset(name, data=array, **storage)
        return "x.h5" + arguments

    def hdf5_pairs(x: np.ndarray) -> str:
        with h5py.File("x.h5", "w") as file:
            file.create_dataset("x", x.shape, np.dtype(("<f4", 2)))[...] = np.stack([x.real, x.imag], -1)
        return "x.h5"

    def mat_parts(x: np.ndarray) -> str:
        return scipy_mat({"I": x.real.astype("i2"), "Q": x.imag}, "I,Q", rng.random() < 0.5)

    def chunks(x: np.ndarray) -> tuple[int, ...]:
        return tuple(int(rng.integers(size // 5 + 1, size + 1)) for size in x.T.shape)

    return {
        "npy": lambda x: npy(x, "C"),
        "Fortran npy": lambda x: npy(x, "F"),
        "piped npy": lambda x: npy(x, pick("C", "F"), "<(cat x.npy) --format npy"),
        "v5": lambda x: scipy_mat({"recording": x}, "recording", False),
        "v5 narrowed": lambda x: v5(x, (pick("i1", "i2", "i4", "i8", "f4"),) * 2),
        "v5 of unlike parts": lambda x: v5(x, ("i2", "f8")),
        "v5 field": lambda x: scipy_mat({"s": {"x": x}}, "s.x", False),
        "v7": lambda x: scipy_mat({"x": x}, "x", True),
        "v7.3": lambda x: v73(x, part=pick("<f4", ">f4", "<f8", "<i2", "i1")),
        "v7.3 with imag first": lambda x: v73(x, names=("imag", "real")),
        "v7.3 in chunks": lambda x: v73(x, chunks=chunks(x)),
        "v7.3 compressed": lambda x: v73(x, chunks=chunks(x), compression=1),
        "npz": lambda x: npz(np.savez, "", x=x.copy(pick("C", "F"))),
        "deflated npz": lambda x: npz(np.savez_compressed, " --variable x", before=[1], x=x),
        "npz of I and Q": lambda x: npz(np.savez, " --variable a,b", b=x.imag.copy("C"), a=x.real.copy("C")),
        "records": npy_records,
        "MATLAB's I and Q": mat_parts,
        "HDF5": lambda x: hdf5("", {"deep/down/x": x}),
        "HDF5 records": lambda x: hdf5(" --variable /b", {"a": [1], "b": records(x, ("Re", "Im"))}),
        "HDF5 pairs": hdf5_pairs,
        "HDF5 of I and Q": lambda x: hdf5(" --variable g/i,g/q", {"g/i": x.real.astype("f2"), "g/q": x.imag},
                                          chunks=chunks(x.T), compression=1),
    }


def save_sigmf(stem: str, x: np.ndarray, channels: Optional[int], **more: object) -> None:
    x.astype("<c8").tofile(stem + ".sigmf-data")
    fields = {"core:datatype": "cf32_le", **({"core:num_channels": channels} if channels else {}), **more}
    with open(stem + ".sigmf-meta", "w") as file:
        json.dump({"global": fields, "captures": []}, file)


def save_collection(path: str, names: list[str], as_lists: bool = False) -> None:
    streams = [[name, "0"] if as_lists else {"name": name, "hash": "0"} for name in names]
    with open(path, "w") as file:
        json.dump({"collection": {"core:version": "1.2.0", "core:streams": streams}}, file)


def save_archive(path: str, stems: list[str], collection: Optional[str] = None) -> str:
    """Each recording gets a folder of its own, with its data before its metadata."""
    members = [(f"{stem}.sigmf-{kind}", f"{stem}/{stem}.sigmf-{kind}") for stem in stems for kind in ("data", "meta")]
    members += [(collection, collection)] if collection else []
    ending = os.path.splitext(path)[1][1:]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) if ending == "zip" else tarfile.open(
            path, "w:" + ending.replace("sigmf", "")) as archive:
        for source, name in members:
            (archive.write if ending == "zip" else archive.add)(source, name)
    return path
