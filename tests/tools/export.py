"""What export.bats makes and checks in Python."""
import re

import numpy as np
import tensorbeam as tb

from model import cosines, sh


def check_npz_fields():
    def alone(field, stream="design.tb", more=""):
        sh(f"tb-export alone.npy --field {field} {more} <{stream}")
        return np.load("alone.npy")
    for name, fields in ("radar", ["weights", "tx", "rx"]), ("some", ["weights", "tx", "codes"]):
        found = np.load(name + ".npz")
        assert found.files == fields and all(np.array_equal(found[field], alone(field)) for field in fields), found.files
    rows = np.load("rows.npz")
    assert np.array_equal(rows["data"], alone("data", "doa.tb", "--concatenate")) and list(rows["columns"]) == list(tb.table("doa.tb"))


def check_point_cloud():
    metres = np.array([[20], [40]]) * 299792458 * 5e6 / (2 * 30e12 * 64)
    wanted = np.tile(metres * np.c_[cosines([30, 10], [40, -90]), np.cos(np.radians([30, 10]))], (3, 1))
    for path, end, names in (("a.ply", b"end_header\n", r"property float (\w+)"), ("a.pcd", b"DATA binary\n", r"FIELDS (.*)")):
        header, body = open(path, "rb").read().split(end)
        fields = " ".join(re.findall(names, header.decode())).split()
        points = np.frombuffer(body, [(name, "<f4") for name in fields])
        assert re.search(r"(element vertex|POINTS) 6\n", header.decode()) and len(points) == 6
        assert np.allclose(np.c_[points["x"], points["y"], points["z"]], wanted, atol=0.05)
        assert np.allclose(points["velocity_mps"], tb.table("doa.tb")["velocity_mps"]) and list(points["block"]) == [0, 0, 1, 1, 2, 2]
