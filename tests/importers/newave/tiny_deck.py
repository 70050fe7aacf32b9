"""A made-up NEWAVE deck, small enough to check by hand.

UPPER (subsystem NORTH) flows, through its fictitious copy, into LOWER (SOUTH). NEWDAM, above
LOWER, fills in January and February 2031. The study runs from July 2030 to December 2031.
"""

import struct

import numpy as np

FLOWS = {1: 100, 2: 180, 3: 30}  # by gauge; each grows by the month's number


def months(values, start=0):
    """Return twelve fields of eight columns; those before `start` are blank."""
    return " " * 8 * start + "".join(f"{value:7.0f}." for value in [values] * (12 - start))


def years(value):
    return [f"2030  {months(value, 6)}", f"2031  {months(value)}"]


def dger(changes):
    values = {4: 2, 6: 7, 7: 2030, 9: 1, 18: 3, 20: 1, 21: "2001   0", 22: 1, 33: 1,
              34: "   2    2",
              40: 1, 41: 1, 47: 1, 51: 1, 57: 1, 61: 1, 64: 1} | changes  # fmt: skip
    lines = [f"{'OPTION':21}{values.get(row, 0):>4}" for row in range(1, 103)]
    lines[0], lines[25] = "Tiny deck", f"{'RATE':21} 10.0"
    return lines


def hidr_record(name, volumes, level, tailwater, units, regulation="M"):
    record = bytearray(792)
    record[:12], record[736:787] = name.ljust(12).encode(), b" " * 51
    struct.pack_into("<2f", record, 40, *volumes)
    struct.pack_into("<2f", record, 64, *level)
    struct.pack_into("<2i", record, 152, 1, units)
    for offset, value in {176: 50, 536: 0.01, 540: 1, 692: tailwater, 728: 10}.items():
        struct.pack_into("<f", record, offset, value if units else 0)
    for offset, value in {516: 100, 708: 20, 732: 2}.items():
        struct.pack_into("<i", record, offset, value)
    struct.pack_into("<fc", record, 787, volumes[1], regulation.encode())
    return bytes(record)


def vazoes(gauges=320):
    """Return 2001 to 2020, and a year of forecasts."""
    flows = np.zeros((21, 12, gauges), "<i4")
    noise = np.random.default_rng(0).integers(0, 10, (21, 12))
    for gauge, base in FLOWS.items():
        flows[..., gauge - 1] = base + np.arange(1, 13) + gauge * noise
    flows[-1] *= 100
    return flows.tobytes()


def confhd(code, name, gauge, below, group, status="EX", modified=0):
    fields = f"{gauge:4}  {below:4} {group:4}  50.00   {status}   {modified:4}     2001     2020"
    return f" {code:4} {name:12} {fields}"


def files(options=None):
    """Return each file's lines or bytes. `options` changes dger.dat, by line number."""
    one, two, three = ["-"], ["-"] * 2, ["-"] * 3
    factors = [
        f"   {year if block == 0 else '    '} " + f"{factor:.4f} " * 12
        for year in (2030, 2031)
        for block, factor in enumerate((1.3, 0.9))
    ]
    plants = [
        hidr_record("UPPER", (100, 1100), (139, 0.02), 100, 2),
        hidr_record("LOWER", (10, 20), (61, 0), 20, 3, "D"),
        hidr_record("NEWDAM", (52.6, 152.6), (91, 0), 70, 1),
        hidr_record("FICT.UPPER", (100, 1100), (139, 0.02), 100, 0),
    ]
    # fmt: off
    return {
        "dger.dat": dger(options or {}),
        "sistema.dat": [
            *three, "   2", *three,
            "   1 NORTH       0 1000.00 3000.00    0.00    0.00 0.100 0.900 0.000 0.000",
            "   2 SOUTH       0 1000.00 3000.00    0.00    0.00 0.100 0.900 0.000 0.000", " 999",
            *three, "   1   2               0", *years(80), "", *years(60), " 999",
            *three, "   1", *years(100), "   2", *years(200), " 999",
            *three, "   2    1  WIND", *years(30), " 999",
        ],
        "patamar.dat": [
            *two, "  2", *three,
            *(f"{y if b == 0 else '    '}" + f"  {s:.4f}" * 12
              for y in (2030, 2031) for b, s in enumerate((0.25, 0.75))),
            " SUBSISTEMA", *three, "   1", *factors, "   2", *factors, "9999",
        ],
        "c_adic.dat": [*two, "   1  NORTH", *years(999), "   1  NORTH", *years(-989), " 999"],
        "ree.dat": [*three, "   1 HILLS          1", "   2 PLAINS         2", " 999", ""],
        "confhd.dat": [
            *two, confhd(1, "UPPER", 1, 0, 1, modified=1), confhd(2, "LOWER", 2, 0, 2),
            confhd(3, "NEWDAM", 3, 2, 2, "NE"), confhd(4, "FICT.UPPER", 1, 2, 2),
        ],
        "hidr.dat": b"".join(plants),
        "vazoes.dat": vazoes(),
        "vazpast.dat": [
            *three, *(f" {g:4} {'':12}" + "".join(f"{g * 50 + m:10.2f}" for m in range(1, 13))
                      for g in FLOWS),
        ],
        "modif.dat": [
            *two, " USINA 1", " vazmint 1 2031 35.0", " VMAXT 11 2030 80.0 '%'",
            " VMAXT 3 2031 1100 'h'", " VAZMAXT 1 2031 500",
        ],
        "exph.dat": [
            *three, "   3 NEWDAM        1/2031       2      0.0",
            f"{'':44} 6/2031   50.0   1  1", "9999",
        ],
        "dsvagua.dat": [*two, *(f"2031    {code}" + "  -2.00" * 12 + "    1" for code in (1, 4)),
                        "9999"],
        "conft.dat": [*two, "    1 SÃO JOSÉ          2     EX      1",
                      "    2 NEWGAS            1     NE      2"],
        "term.dat": [
            *two, "   1 SÃO JOSÉ       200.  90.   10.00  20.00" + "  10.00" * 12 + "  30.00",
            "   2 NEWGAS          70. 100.    0.00   0.00" + "   0.00" * 13,
        ],
        "expt.dat": [*two, "   2 POTEF    70.00  4 2031"],
        "manutt.dat": [*two, f"{'':17}  1{'':17} 1 16092030  15    100.00"],
        "clast.dat": [
            *one, " XXXX XXXXXXXXXXXX XXXXXXXXXX XXXX.XX XXXX.XX",
            "    1 SÃO JOSÉ     Carvao       50.00   55.00",
            "    2 NEWGAS       Gas         120.00  120.00", " 9999",
            *two, "    1     70.00   8 2030   9 2030",
        ],
        "agrint.dat": [
            *three, "   1   2   1  1.0000", " 999", *two, " XXX  XX XXXX XX XXXX XXXXXX. XXXXXX.",
            "   1   1 2031             40.     -1.", " 999",
        ],
        "re.dat": [*two, "  1     2", "999", *two, "  1  8 2030  9 2030 0      99.9990", "999"],
        "ghmin.dat": [*two, "  2   3 2031  0    12.0", "999"],
        "cvar.dat": ["VALORES CONSTANTE NO TEMPO", *one, "        20.0   30.0"],
    }
    # fmt: on


def write(folder, contents):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(encoded(content))
    return folder


def encoded(content):
    return content if isinstance(content, bytes) else "\r\n".join(content).encode("latin-1")
