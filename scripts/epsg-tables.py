"""Writes src/io/crs/epsg-tables.ts from PROJ's copies of the EPSG register.

    python3 scripts/epsg-tables.py /usr/share/proj/proj.db NEWER/proj.db

The first database should be that of the GDAL that test:reference compares with. Later ones add only the codes that it
lacks, and the shifts of the datums that it lacks. src/io/crs/register.ts describes the rows.
"""

import json
import math
import re
import sqlite3
import sys
from pathlib import Path

SEXAGESIMAL = 9110
LONGITUDE_ROTATION = 9601
GEOGRAPHIC_OFFSETS = 9619

tables = {
    name: {}
    for name in "units ellipsoids meridians datums datumNames geographic conversions projected compound successors areas".split()
}
words = []
shifts = []
editions = []


def tidy(value, digits=13):
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded


def word(text):
    if text not in words:
        words.append(text)
    return words.index(text)


def simplify(name):
    """As `simplify` in src/io/crs/methods.ts."""
    return re.sub("[^a-z0-9+]", "", re.sub("^d_", "", name.lower()))


class Database:
    def __init__(self, path):
        self.connection = sqlite3.connect(f"file:{path}?mode=ro", uri=True)
        self.connection.row_factory = sqlite3.Row
        self.units = {row["code"]: row for row in self.epsg("unit_of_measure")}
        self.datum_of = {row["code"]: row["datum_code"] for row in self.epsg("geodetic_crs")}
        self.extents = {}
        for row in self.rows(
            "select u.object_table_name t, u.object_code o, e.* from usage u join extent e"
            " on e.auth_name = u.extent_auth_name and e.code = u.extent_code"
            " where u.object_auth_name in ('EPSG', 'PROJ') and e.west_lon is not null"
        ):
            self.extents.setdefault((row["t"], row["o"]), row)

    def rows(self, query):
        return self.connection.execute(query).fetchall()

    def epsg(self, table, condition="1"):
        return self.rows(f"select * from {table} where auth_name = 'EPSG' and {condition} order by code")

    def operations(self, table):
        return self.rows(
            f"select * from {table} where auth_name in ('EPSG', 'PROJ') and not deprecated"
            " and source_crs_auth_name = 'EPSG' and target_crs_auth_name = 'EPSG' order by auth_name, code"
        )

    def measure(self, value, unit):
        """In metres, in degrees, or as a plain ratio."""
        if value is None:
            return 0
        if unit == SEXAGESIMAL:
            whole, part = f"{abs(value):.12f}".split(".")
            return math.copysign(int(whole) + int(part[:2]) / 60 + float(f"{part[2:4]}.{part[4:]}") / 3600, value)
        scaled = value * self.units[unit]["conv_factor"]
        return math.degrees(scaled) if self.units[unit]["type"] == "angle" else scaled

    def area(self, table, code):
        extent = self.extents.get((table, code))
        box = [-180, -90, 180, 90]
        if extent:
            box = [tidy(extent[edge]) for edge in ("west_lon", "south_lat", "east_lon", "north_lat")]
        return tables["areas"].setdefault(tuple(box), len(tables["areas"]))

    def axes(self, row):
        """The unit's code, and the first letters of the directions in which the first two axes run."""
        axes = self.rows(
            "select * from axis where coordinate_system_auth_name = 'EPSG'"
            f" and coordinate_system_code = {row['coordinate_system_code']} order by coordinate_system_order"
        )
        return axes[0]["uom_code"], "".join(axis["orientation"][0].lower() for axis in axes[:2])


def add_datums(db):
    for code, unit in db.units.items():
        if unit["type"] in ("length", "angle") and unit["conv_factor"]:
            tables["units"].setdefault(code, tidy(db.measure(1, code)))
    for row in db.epsg("ellipsoid"):
        a = db.measure(row["semi_major_axis"], row["uom_code"])
        b = db.measure(row["semi_minor_axis"], row["uom_code"]) or a * (1 - 1 / row["inv_flattening"])
        tables["ellipsoids"].setdefault(row["code"], [tidy(a), tidy(b, 16)])
    for row in db.epsg("prime_meridian"):
        tables["meridians"].setdefault(row["code"], tidy(db.measure(row["longitude"], row["uom_code"])))
    at_greenwich = {
        db.datum_of[row["source_crs_code"]]: db.datum_of[row["target_crs_code"]]
        # Where there are two, the one that was published first counts.
        for row in reversed(db.operations("other_transformation"))
        if row["method_code"] == LONGITUDE_ROTATION
    }
    gridded = {
        db.datum_of[row[end]]
        for row in db.operations("grid_transformation")
        for end in ("source_crs_code", "target_crs_code")
        if row["source_crs_code"] in db.datum_of and row["target_crs_code"] in db.datum_of
    }
    # A datum that also has a Helmert transformation does not depend on its grid.
    gridded -= {
        db.datum_of.get(row[end])
        for row in db.operations("helmert_transformation")
        for end in ("source_crs_code", "target_crs_code")
    }
    datums = sorted(db.epsg("geodetic_datum"), key=lambda row: row["deprecated"])
    for row in datums:
        code = row["code"]
        name = row["name"].removesuffix(" ensemble")
        frame = code if row["prime_meridian_code"] == 8901 else at_greenwich.get(code, code)
        entry = [name, row["ellipsoid_code"], row["prime_meridian_code"], frame, int(code in gridded)]
        tables["datums"].setdefault(code, entry)
    # A name that stands for two datums is left out.
    current = {row["code"] for row in datums if not row["deprecated"]}
    meanings = {}
    for row in datums:
        for name in (row["name"], row["name"].removesuffix(" ensemble")):
            meanings.setdefault(simplify(name), set()).add(row["code"])
    own_names = set(meanings)
    for row in db.epsg("alias_name", "table_name = 'geodetic_datum'"):
        if simplify(row["alt_name"]) not in own_names:
            meanings.setdefault(simplify(row["alt_name"]), set()).add(row["code"])
    for name, codes in meanings.items():
        codes = codes & current or codes
        if len(codes) > 1:
            codes = {tables["datums"][code][3] for code in codes}
        if name and len(codes) == 1:
            tables["datumNames"].setdefault(name, codes.pop())


def add_systems(db):
    for row in db.epsg("geodetic_crs", "type like 'geographic%'"):
        unit, _ = db.axes(row)
        is_usual = row["type"] == "geographic 2D" and not row["deprecated"]
        entry = [row["datum_code"], unit, db.area("geodetic_crs", row["code"]), int(is_usual)]
        tables["geographic"].setdefault(row["code"], entry)
    for row in db.epsg("conversion"):
        entry = [word(row["method_name"])]
        for k in range(1, 8):
            if row[f"param{k}_code"]:
                value = db.measure(row[f"param{k}_value"], row[f"param{k}_uom_code"])
                entry += [word(row[f"param{k}_name"]), tidy(value)]
        tables["conversions"].setdefault(row["code"], entry)
    for row in db.epsg("projected_crs", "conversion_auth_name = 'EPSG'"):
        unit, directions = db.axes(row)
        area = db.area("projected_crs", row["code"])
        entry = [row["geodetic_crs_code"], row["conversion_code"], unit, area, word(directions)]
        tables["projected"].setdefault(row["code"], entry)
    for row in db.epsg("compound_crs"):
        tables["compound"].setdefault(row["code"], row["horiz_crs_code"])
    # The last database decides which codes are withdrawn, since some have been restored.
    query = "select * from deprecation where table_name = 'projected_crs' and deprecated_auth_name = 'EPSG'"
    withdrawn = {row["code"] for row in db.epsg("projected_crs", "deprecated")}
    tables["successors"] = {
        row["deprecated_code"]: row["replacement_code"] for row in db.rows(query) if row["deprecated_code"] in withdrawn
    }


def helmert_terms(db, row):
    """Metres, arc seconds in the position vector convention, parts per million, and the pivot in metres."""
    sign = -1 if re.search("Coordinate Frame|CF", row["method_name"]) else 1
    terms = [db.measure(row[name], row["translation_uom_code"]) for name in ("tx", "ty", "tz")]
    terms += [sign * 3600 * db.measure(row[name], row["rotation_uom_code"]) for name in ("rx", "ry", "rz")]
    terms += [1e6 * db.measure(row["scale_difference"], row["scale_difference_uom_code"])]
    terms += [db.measure(row[name], row["pivot_uom_code"]) for name in ("px", "py", "pz")]
    while len(terms) > 3 and terms[-1] == 0:
        terms.pop()
    return [tidy(term, 10) for term in terms]


def add_shifts(db, earlier_datums):
    def ends(row):
        datums = [db.datum_of.get(row[end]) for end in ("source_crs_code", "target_crs_code")]
        return None if None in datums else datums

    # Each operation that needs no grid, as its table, its row and its steps.
    found = {}
    for row in db.operations("helmert_transformation"):
        if ends(row):
            found[row["code"]] = ("helmert_transformation", row, [ends(row) + helmert_terms(db, row)])
    for row in db.operations("other_transformation"):
        if row["method_code"] == LONGITUDE_ROTATION:
            # Longitudes are counted from Greenwich throughout, so only what the prime meridians do not explain moves them.
            source, target = (tables["meridians"][tables["datums"][datum][2]] for datum in ends(row))
            rest = db.measure(row["param1_value"], row["param1_uom_code"]) - (source - target)
            found[row["code"]] = ("other_transformation", row, [ends(row) + [tidy(round(3600 * rest, 4)), 0]])
        if row["method_code"] == GEOGRAPHIC_OFFSETS:
            offsets = [tidy(3600 * db.measure(row[f"param{k}_value"], row[f"param{k}_uom_code"])) for k in (2, 1)]
            found[row["code"]] = ("other_transformation", row, [ends(row) + offsets])
    for row in db.operations("concatenated_operation"):
        query = f"select * from concatenated_operation_step where operation_code = '{row['code']}' order by step_number"
        parts = [found.get(step["step_code"]) for step in db.rows(query)]
        if ends(row) and None not in parts:
            found[row["code"]] = ("concatenated_operation", row, [step for part in parts for step in part[2]])
    superseded = {
        row["superseded_code"]
        for row in db.rows("select * from supersession where same_source_target_crs")
        if row["superseded_table_name"].endswith(("transformation", "operation")) and row["replacement_code"] in found
    }
    for code, (table, row, steps) in found.items():
        source, target = ends(row)
        if code in superseded or source == target or {source, target} <= earlier_datums:
            continue
        extent = db.extents.get((table, code))
        is_offshore = bool(extent) and "- offshore" in extent["description"]
        accuracy = None if row["accuracy"] is None else tidy(row["accuracy"])
        shifts.append([source, target, accuracy, db.area(table, code), int(is_offshore), steps])


def lines(items):
    """Short rows share a line, which keeps the file short and its differences small."""
    out = [""]
    for item in items:
        if out[-1] and len(out[-1]) + len(item) > 400:
            out.append("")
        out[-1] += item + ","
    return "\n".join(out)[:-1]


def main(paths):
    for path in paths:
        db = Database(path)
        about = {row["key"]: row["value"] for row in db.rows("select * from metadata")}
        editions.append(f"{about['EPSG.VERSION']} (PROJ {about['PROJ.VERSION']})")
        earlier_datums = set(tables["datums"])
        add_datums(db)
        add_systems(db)
        add_shifts(db, earlier_datums)

    def text(value):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)

    lists = {"areas": list(tables.pop("areas")), "words": words, "shifts": shifts}
    parts = [f'"{name}":[\n{lines(map(text, rows))}\n]' for name, rows in lists.items()]
    for name, rows in tables.items():
        entries = (f'"{key}":{text(value)}' for key, value in rows.items())
        parts.append(f'"{name}":{{\n{lines(entries)}\n}}')
    body = ",\n".join(parts).replace("\\", "\\\\").replace("`", "\\`")
    (Path(__file__).parent.parent / "src/io/crs/epsg-tables.ts").write_text(
        "// Made by scripts/epsg-tables.py. Do not edit.\n"
        "/*! An extract, in other units, of the EPSG Geodetic Parameter Dataset, which the International Association of Oil & Gas\n"
        f"Producers (IOGP) owns: editions {' and '.join(editions)}. Terms of use: https://epsg.org/terms-of-use.html */\n"
        f"export const EPSG_TABLES: string = `{{\n{body}\n}}`;\n",
        encoding="utf-8",
    )


main(sys.argv[1:])
