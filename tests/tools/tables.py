"""What tables.bats makes and checks in Python."""
import numpy as np

from model import cosines, header_of, response, sh, signals, table


def check_geometry_forms():
    wanted = [[0, -0.5], [1.25, 0.5], [-0.75, 2]]
    plain = "0,-0.5\n1.25,0.5\n-0.75,2\n"
    german = "0;-0,5\n1,25;0,5\n-0,75;2\n"
    forms = [plain, "x,y\n" + plain, german, "sep=;\nX;Y\n" + german, plain.replace(",", "\t"), plain.replace(",", "   "),
             german.replace(";", " "), german.replace(";", "\t"), plain.replace(",", ", "), plain.replace("\n", "\r\n"),
             plain.replace("\n", "\r"), plain.replace("-", "\u2212"), "\ufeff" + plain, plain[:-1],
             "Roof array, 3 elements, May 2024\n\nx,y\n" + plain, "Roof array\n# by hand\n\n" + plain + "\n,\n",
             "Y,Name,X\n-0.5,a,0\n0.5,\"b, 2\",1.25\n2,c,-0.75\n", "# y x\n-0.5 0\n0.5 1.25\n2 -0.75\n",
             "A1,0,-0.5\nA2,1.25,0.5 # spare\nA3,-0.75,2\n", plain.replace("\n", ",7\n"), "1,0,-0.5\n2,1.25,0.5\n3,-0.75,2\n",
             ",z,y,x\n0,1,-0.5,0\n1,1,0.5,1.25\n2,1,2,-0.75\n", '"0","-0,5"\n"1,25","0,5"\n"-0,75","2"\n',
             "[0, -0.5;\n1.25, 0.5;\n-0.75, 2]\n", "x [half wavelengths],y [half wavelengths]\n0,-1\n2.5,1\n-1.5,4\n",
             "id x (mm) y (mm)\n7 0 -5\n8 12.5 5\n9 -7.5 20\n", "x;y\ncm;cm\n" + german]
    forms += [header + "\n0,-5\n12.5,5\n-7.5,20\n" for header in (
        "x\uff08mm\uff09,y\uff08mm\uff09", "\uff38\u3010mm\u3011\uff0c\uff39\u3010mm\u3011", "mm_x,mm_y", "Xmm,Ymm", "x pos,y pos\nmm,mm",
        "across (mm),along (mm)", "x local in mm,y local in mm", "x (mm) nominal,y (mm) nominal")]
    forms += [header + "\n" + plain for header in ("x position,y position", "Var1,Var2", "x_rx,y_rx", "x (azimuth),y (elevation)",
                                                   "x/lambda_0,y/lambda_0", "x (\u03bb\u2080),y (\u03bb\u2080)", "x [-],y [-]")]
    forms += [title + "\n" + plain.replace(",", " ") for title in ("# Empf\xe4nger Positionen", "# TI AWR1843/BOOST", "# plug in")]
    files = [form.encode() for form in forms] + [("H\xf6he\n" + plain).encode("cp1252")]
    files += [("x\ty\r\n" + german.replace(";", "\t")).encode(name) for name in ("utf-16", "utf-16-be", "utf-16-le", "utf-32")]
    for content in files:
        open("a.csv", "wb").write(content)
        found = header_of(sh("LC_ALL=de_DE.UTF-8 tb-radar --rx a.csv --frequency 29979245800"))["radar"]["rx"]
        assert found.shape == (3, 2) and np.allclose(found, wanted), (content, found)


def check_warning_of_units():
    def said(spacing, options, head=""):
        np.savetxt("a.csv", np.c_[np.arange(4) * spacing, np.zeros(4)], delimiter=",", header=head, comments="")
        return sh(f"tb-radar --rx a.csv {options} 2>&1 >/dev/null").decode()
    chirps = "--tx a.csv --chirp-slope 30e12 --sample-rate 5e6"
    for hertz, unit, per_metre in (145e6, "m", 1), (433e6, "m", 1), (915e6, "m", 1), (24e9, "cm", 100), (122e9, "mm", 1000):
        spacing, options = 0.5 * 299792458 / hertz * per_metre, f"--frequency {hertz}"
        assert f"give --units {unit}," in said(spacing, options) and f"give --units {unit}," in said(spacing, f"{options} {chirps}")
        assert not said(spacing, f"{options} --units {unit}") + said(spacing, options, f"x_{unit},y_{unit}")
        assert not said(spacing, f"{options} --units wavelengths") + said(0.5, f"{options} {chirps}")
    for hertz in 2.4e9, 10e9, 24e9, 60e9, 77e9:
        assert not said(0.5, f"--frequency {hertz}") + said(0.35, f"--frequency {hertz}")
    for board in "xwr1642", "xwr1843", "mmwcas", "iwr6843-aop", "iwr6843-ods":
        assert b"unit" not in sh(f"tb-radar --board {board} --frequency 433e6 2>&1 >/dev/null")


def check_gain_forms():
    np.save("ones.npy", np.ones((3, 2), complex)), np.save("g.npy", [1, 2j, -0.5])
    forms = ["1,0\n0,2\n-0.5,0\n", "Imag;Real\n0;1\n2;0\n0;\u22120,5\n", "channel,re,im\n3,-0.5,0\n1,1,0\n2,0,2\n",
             "gain_db\tphase_deg\n0\t0\n6.0206\t90\n-6.0206\t180\n", "Magnitude,Phase (rad)\n1,0\n2,1.570796\n0.5,3.141593\n"]
    forms += [header + "\n0,0\n6.0206,90\n-6.0206,180\n" for header in ("gain\uff08dB\uff09,phase\uff08deg\uff09", "dB gain,phase_deg", "gain in dB,phase_deg",
                                                                    "gain error (dB),phase_deg")]
    forms += [header + "\n1,0\n2,90\n0.5,180\n" for header in ("gain correction,phase_deg", "amplitude (a.u.),phase_deg")]
    forms += ["# gain table\n1 0\n0 2\n-0.5 0\n"]
    for index, form in enumerate(forms):
        open(f"{index}.csv", "w", encoding="utf-16" if index == 1 else "utf-8").write(form)
    for name in ["g.npy"] + [f"{index}.csv" for index in range(len(forms))]:
        sh(f"tb-import ones.npy --axes rx,pulse --gains {name} <radar.tb >a.tb")
        assert np.allclose(signals("a.tb")[0, 0, :, 0], [1, -0.5j, -2], atol=1e-5), name


def check_board_layouts():
    for board, shape in ("xwr1843", (4, 2, 1, 8)), ("mmwcas", (86, 1, 8)), ("iwr6843-aop", (2, 4, 1, 8)):
        sh(f"tb-radar --board {board} | tb-synth --emit snapshots | tb-fold >a.tb")
        assert np.prod(signals("a.tb")[0].shape) == np.prod(shape), board
    header = header_of(sh("tb-radar --board iwr6843-ods | tee radar.tb"))
    np.save("y.npy", response(header["radar"], cosines(25, 50)).reshape(3, 4) * [1, -1, -1, 1])
    found = table("tb-import y.npy --axes waveform,rx <radar.tb | tb-ml")
    assert np.allclose([found["theta_deg"], found["phi_deg"]], [[25], [50]], atol=1e-3)
