"""Small files as lab instruments lay them out. Each writer takes a path, and returns it."""

import struct
from itertools import groupby

import numpy as np

WAVENUMBERS = np.linspace(4000, 3220, 40)
NM = np.linspace(1100, 1880, 40)
SPECTRA = (0.5 + 0.3 * np.sin(np.arange(120) / 7)).round(4).reshape(3, 40)
SPECTRA[:, 10:15] = SPECTRA[:, [10]]  # which the compressed forms write as repeats


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else bytes(content))
    return path


def _parameters(**values):
    stored = b""
    for key, value in values.items():
        kind = [int, float, str].index(type(value))
        data = value.encode() + b"\0" if kind == 2 else struct.pack("<" + "id"[kind], value)
        data += b"\0" * (-len(data) % 4)
        stored += struct.pack("<4shh", key.upper().encode(), kind, len(data) // 2) + data
    return stored + b"END" + b"\0" * 5


def opus(path, values=SPECTRA[0], axis=WAVENUMBERS, kinds=("sm", "a"), name="wheat 7"):
    """Each block of `kinds` but the last holds the values times 9."""
    codes = {"sm": 0x407, "ig": 0x807, "a": 0x100F, "t": 0x140F, "r": 0x300F, "ra": 0x280F}
    grid = {"npt": len(axis), "fxv": float(axis[0]), "lxv": float(axis[-1]), "dxu": "WN"}
    blocks = [(0xA0, _parameters(snm=name))]
    for kind in kinds:
        stored = np.float32(values * (1 if kind == kinds[-1] else 9) / 2)
        blocks.append((codes[kind], stored.tobytes()))
        blocks.append((codes[kind] | 0x10, _parameters(dpf=1, csf=2.0, **grid)))
    directory, start = b"", 24 + 12 * 40
    for code, data in blocks:
        directory += struct.pack("<3i", code, len(data) // 4, start)
        start += len(data)
    head = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622.0, 24, 40, len(blocks))
    return written(path, head + directory.ljust(480, b"\0") + b"".join(data for _, data in blocks))


def spc(path, spectra=SPECTRA, stored="f4", order="<", axes=None, x_code=1):
    """`axes` is None for an even axis, "listed", "own" or "unlike"."""
    flags = 4 * (len(spectra) > 1) | (stored == "i2") | {None: 0, "listed": 0x80}.get(axes, 0xC0)
    exponent, version = -128 if stored == "f4" else 1, 0x4B if order == "<" else 0x4C
    fields = flags, version, 0, exponent, 40, *WAVENUMBERS[[0, -1]], len(spectra), x_code, 2
    data = struct.pack(f"{order}BBBbIddIBB", *fields).ljust(512, b"\0")
    data += WAVENUMBERS.astype(f"{order}f4").tobytes() * (axes == "listed")
    for k, spectrum in enumerate(spectra):
        own = exponent if stored == "f4" else exponent + k
        data += struct.pack(f"{order}xb14xI12x", own, 40)
        if flags & 0x40:
            data += (WAVENUMBERS + k * (axes == "unlike")).astype(f"{order}f4").tobytes()
        factor = 1 if stored == "f4" else 2.0 ** (8 * int(stored[1]) - own)
        data += (spectrum * factor).astype(order + stored).tobytes()
    return written(path, data)


def old_spc(path):
    data = struct.pack("<BBhfffBB", 4, 0x4D, 1, 40, *WAVENUMBERS[[0, -1]], 1, 2).ljust(224, b"\0")
    for spectrum in SPECTRA:
        halves = (spectrum * 2.0**31).astype("<i4").view("<u2").reshape(-1, 2)
        data += struct.pack("<xb30x", 1) + halves[:, ::-1].tobytes()
    return written(path, data)


def omnic(path, spectra=SPECTRA, x_code=1, y_code=17):
    parts = []
    for k, spectrum in enumerate(spectra):
        about = struct.pack("<4xIB3xB3xff", 40, x_code, y_code, *WAVENUMBERS[[0, -1]])
        parts += [(2, about), (3, np.float32(spectrum).tobytes())]
        parts += [(107, f"leaf {k}".encode().ljust(260, b"\0"))] * (len(spectra) > 1)
    data = b"Spectral Data File\r\n".ljust(30, b"\0") + b"only one".ljust(264, b"\0")
    data += struct.pack("<H8x", len(parts))
    start = 304 + 16 * len(parts)
    for kind, part in parts:
        data += struct.pack("<BxII6x", kind, start, len(part))
        start += len(part)
    return written(path, data + b"".join(part for _, part in parts))


def perkinelmer(path):
    def block(key, body):
        return struct.pack("<Hi", key, len(body)) + body

    def text(key, words):
        return block(key, b"#u" + struct.pack("<H", len(words)) + words)

    members = block(35698, b"\x1du" + WAVENUMBERS[[0, -1]].tobytes())
    members += (
        block(35701, b"+u" + struct.pack("<i", 40)) + text(35703, b"cm-1") + text(35704, b"A")
    )
    members += block(35708, b"\x16u" + struct.pack("<i", 320) + SPECTRA[0].tobytes())
    head = b"PEPE2D constant interval DataSet file".ljust(44, b"\0")
    return written(path, head + block(120, members))


def foss(path, deleted=()):
    """Two detectors. The second sample has no protein."""
    data = struct.pack("<5H", 2, 3 - len(deleted), len(deleted), 40, 2).ljust(160, b"\0")
    data += struct.pack("<21HH", 2, 15, 25, *[0] * 18, 1)
    data += struct.pack("<14f", NM[0], NM[15], *[0] * 5, 20, 20, *[0] * 5)
    data = data.ljust(384, b"\0") + struct.pack("16s496s", b"Protein", b"Moisture")
    for k, spectrum in enumerate(SPECTRA):
        data += struct.pack("<13sH?240x", f"S{k}".encode(), k, k in deleted)
        data += np.float32([*spectrum, *[0] * 24, [8.1, 0, 9.3][k], 12 + k, *[0] * 30]).tobytes()
    return written(path, data + b"\0" * 48)


def _item(number, positive, negative=""):
    digits = str(abs(number))
    return (positive if number >= 0 else " " + negative)[int(digits[0])] + digits[1:]


def compressed(values, form, width=8):
    """The lines of whole `values` in the form "PAC", "SQZ" or "DIFDUP"."""
    lines = []
    for start in range(0, len(values), width):
        run = values[start : start + width + (form == "DIFDUP")]
        items = [f"{v:+d}" if form == "PAC" else _item(v, "@ABCDEFGHI", "abcdefghi") for v in run]
        if form == "DIFDUP":
            steps = [(step, len([*same])) for step, same in groupby(np.diff(run).tolist())]
            items[1:] = [
                _item(step, "%JKLMNOPQR", "jklmnopqr") + _item(n, "  TUVWXYZs") * (n > 1)
                for step, n in steps
            ]
        lines.append(f"{4000 - 20 * start}{''.join(items)}")
    return lines


def jcamp_block(values=SPECTRA[0], form="AFFN", title="leaf", unit="1/CM", first=4000):
    whole = np.round(values * 1e4).astype(int).tolist()
    lines = [f"##TITLE={title}", "##JCAMP-DX=4.24 $$ a remark", f"##X_UNITS= {unit}"]
    lines += ["##YUNITS=ABSORBANCE", f"##FIRSTX={first}", "##LASTX=3220", "##NPOINTS=40"]
    if form == "pairs":
        lines += ["##XYPOINTS=(XY..XY)", *map("{:.1f}, {:.4f}".format, WAVENUMBERS, values)]
    elif form == "AFFN":
        lines += ["##XYDATA=(X++(Y..Y))"]
        lines += [f"4000 {' '.join(f'{v:.3E}' for v in row)}" for row in values.reshape(-1, 5)]
    else:
        lines += ["##YFACTOR=0.0001", "##XYDATA=(X++(Y..Y))", *compressed(whole, form)]
    return "\r\n".join([*lines, "##END=", ""])


def jcamp(path, form="AFFN"):
    return written(path, jcamp_block(form=form))


def linked_jcamp(path, titles=("a", "b", "c"), spectra=SPECTRA):
    blocks = [jcamp_block(own, "pairs", title) for own, title in zip(spectra, titles, strict=True)]
    head = "##TITLE=all\n##DATA TYPE=LINK\n##BLOCKS=3\n"
    return written(path, "".join([head, *blocks, "##END=\n"]))


def _export(path, header, columns, separator, footer=""):
    rows = [separator.join(f"{v:.4f}" for v in row) for row in zip(*columns, strict=True)]
    return written(path, "\r\n".join([*header, *rows, footer]))


def _counts(share):
    """The sample, the dark and the reference."""
    return 700 + 9000 * share, np.full(40, 700), np.full(40, 9700)


def avantes(path, values=SPECTRA[0]):
    header = [
        "",
        "Integration time [ms]:    6.00",
        "Wave   ;Sample   ;Dark     ;Reference;Absorbance",
    ]
    header += ["[nm]   ;[counts] ;[counts] ;[counts] ;[A.U]", ""]
    return _export(path, header, [NM, *_counts(10**-values), values], ";")


def old_avantes(path):
    header = ["Spectrometer name: 1U1" + "\0" * 50, "Wave   ;Transmittance", "[nm]   ;[% transm.]"]
    return _export(path, header, [NM, 100 * SPECTRA[0]], ";")


def nirscan(path):
    titles = "Wavelength (nm),Absorbance (AU),Reference Signal (unitless),Sample Signal (unitless)"
    header = ["Method:,Column 1,,", "Digital Resolution:,40,,", titles]
    return _export(path, header, [NM, SPECTRA[0], *_counts(SPECTRA[0])[::-2]], ",")


def jaz(path):
    header = ["Jaz Data File", "Number of Pixels in Processed Spectrum: 40"]
    header += [">>>>>Begin Processed Spectral Data<<<<<", "W\tS\tD\tR\tP"]
    columns = [NM, *_counts(10 ** -SPECTRA[0]), SPECTRA[0]]
    return _export(path, header, columns, "\t", ">>>>>End Processed Spectral Data<<<<<")


def oceanview(path, mode="Wavelengths"):
    header = [
        "Data from leaf.txt Node",
        "",
        f"XAxis mode: {mode}",
        "Number of Pixels in Spectrum: 40",
    ]
    return _export(path, [*header, ">>>>>Begin Spectral Data<<<<<"], [NM, SPECTRA[0]], "\t")


def perkinelmer_csv(path, values=SPECTRA[0], title="A", separator=","):
    header = ["Created as New Dataset", f"cm-1{separator}{title}"]
    return _export(path, header, [WAVENUMBERS, values], separator)


def dpt(path, separator="\t"):
    return _export(path, [], [WAVENUMBERS, SPECTRA[0]], separator, "# a remark")
