"""Prints GDAL's answers about coordinate systems as JSON, for crs.test.js.

    gdal-answers.py codes PART PARTS   places in that share of the EPSG's systems, from WGS 84 by way of their datums
    gdal-answers.py direct             the same in one step each way, for the codes on the standard input
    gdal-answers.py pairs              places from one datum to another, neither of them WGS 84
    gdal-answers.py forms FOLDER       systems as WKT, PROJ strings and GeoTIFFs without their codes
    gdal-answers.py same               whether the file in each pair on the standard input is in the system beside it
"""

import json
import math
import random
import re
import sys

from osgeo import gdal, osr

gdal.UseExceptions()
osr.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
osr.SetPROJEnableNetwork(False)
# A withdrawn code keeps its own definition, as in PROJ.
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")

SHARES = [(0.5, 0.5), (0.1, 0.15), (0.88, 0.1), (0.12, 0.9), (0.9, 0.85)]
# Systems in use that have no code, with the longitude and latitude of a place in each.
USER_DEFINED = [
    ("+proj=sinu +R=6371007.181", 20, 50),
    ("+proj=sinu +lon_0=15 +datum=WGS84", 20, -30),
    ("+proj=moll +datum=WGS84", 100, 40),
    ("+proj=robin +datum=WGS84", -60, -20),
    ("+proj=eck6 +datum=WGS84", 30, 30),
    ("+proj=mill +datum=WGS84", 30, 50),
    ("+proj=mill +R=6371000", 30, 50),
    ("+proj=vandg +R=6371000", 30, 50),
    ("+proj=eqearth +lon_0=150 +datum=WGS84", 170, -40),
    ("+proj=bonne +lat_1=45 +datum=WGS84", 10, 50),
    ("+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +datum=WGS84", -110, 40),
    ("+proj=aea +lon_0=25 +lat_1=0 +lat_2=-23 +lat_0=-5 +datum=WGS84", 30, -10),
    ("+proj=aea +lat_1=20 +lat_2=60 +R=6370997", 10, 40),
    ("+proj=lcc +lat_1=30 +lat_2=60 +lat_0=40 +lon_0=-97 +a=6370000 +b=6370000", -90, 35),
    ("+proj=lcc +lat_1=30 +lat_2=0 +lat_0=10 +lon_0=80 +datum=WGS84 +units=km", 85, 20),
    ("+proj=lcc +lat_1=45 +k_0=0.999 +lon_0=3 +datum=WGS84", 5, 47),
    ("+proj=eqdc +lat_0=40 +lon_0=-96 +lat_1=20 +lat_2=60 +datum=NAD83", -100, 45),
    ("+proj=laea +lat_0=45 +lon_0=-100 +R=6370997", -90, 35),
    ("+proj=laea +lat_0=-90 +datum=WGS84", 60, -70),
    ("+proj=aeqd +lat_0=53 +lon_0=24 +x_0=5837287.81977 +y_0=2121415.69617 +datum=WGS84", 5, 45),
    ("+proj=aeqd +lat_0=90 +datum=WGS84", 5, 70),
    ("+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040", 8, 50),
    ("+proj=stere +lat_0=-90 +lat_ts=-70 +datum=WGS84", 100, -70),
    ("+proj=stere +lat_0=40 +lon_0=10 +k=0.999 +x_0=1000 +y_0=2000 +datum=WGS84", 14, 44),
    ("+proj=stere +lat_0=0 +lon_0=10 +x_0=1000 +y_0=2000 +datum=WGS84", 14, 8),
    ("+proj=cea +lat_ts=30 +R=6371228", 40, 40),
    ("+proj=cea +datum=WGS84", 40, 40),
    ("+proj=eqc +lat_ts=30 +R=6371000", 40, 40),
    ("+proj=eqc +datum=WGS84", 40, 40),
    ("+proj=merc +lat_ts=20 +lon_0=100 +datum=WGS84", 110, 15),
    ("+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +k=1 +units=m +nadgrids=@null +wktext +no_defs", 10, 55),
    ("+proj=tmerc +lon_0=9 +k=0.9996 +x_0=500000 +R=6371000", 11, 50),
    ("+proj=tmerc +lon_0=29 +axis=wsu +datum=WGS84", 29.5, -26),
    ("+proj=utm +zone=18 +datum=NAD83 +units=us-ft", -74, 41),
    ("+proj=utm +zone=14 +datum=NAD27", -99, 35),
    ("+proj=utm +zone=30 +ellps=intl +towgs84=-87,-98,-121", -3, 40),
    ("+proj=utm +zone=55 +south +ellps=GRS80 +towgs84=0,0,0,0,0,0,0", 147, -36),
    ("+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +datum=OSGB36", -1, 52),
    ("+proj=lcc +lat_1=46.8 +lat_0=46.8 +k_0=0.99987742 +x_0=600000 +y_0=2200000 +a=6378249.2 +b=6356515"
     " +towgs84=-168,-60,320 +pm=paris", 3, 47),
    ("+proj=somerc +lat_0=46.9524055555556 +lon_0=7.43958333333333 +x_0=600000 +y_0=200000 +ellps=bessel"
     " +towgs84=674.374,15.056,405.346", 8, 47),
    ("+proj=omerc +lat_0=4 +lonc=102.25 +alpha=323.0257905 +gamma=323.1301024 +k=0.99984 +no_uoff +datum=WGS84", 102, 4),
    ("+proj=krovak +ellps=bessel +towgs84=589,76,480", 15, 50),
    ("+proj=cass +lat_0=52 +lon_0=13 +x_0=40000 +R=6371000", 13.5, 52.5),
    ("+proj=poly +lon_0=-54 +R=6371000", -50, -10),
    ("+proj=ortho +lat_0=40 +lon_0=10 +x_0=500 +datum=WGS84", 20, 50),
    ("+proj=gnom +lat_0=40 +lon_0=10 +x_0=500 +R=6371000", 20, 50),
    ("+proj=geos +h=35785831 +a=6378137 +rf=298.257223563", 10, 45),
    ("+proj=geos +h=35786023 +lon_0=-75 +sweep=x +ellps=GRS80", -90, 30),
    ("+proj=longlat +ellps=intl +towgs84=-87,-98,-121", -3, 40),
    ("+proj=longlat +datum=NAD83", -100, 40),
    ("+proj=longlat +R=6371229", 10, 40),
]


def system(text):
    made = osr.SpatialReference()
    made.SetFromUserInput(text)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


WGS84 = system("EPSG:4326")


def transformer(source, target):
    """A function of places, which gives None for each that GDAL cannot transform."""
    try:
        moving = osr.CoordinateTransformation(source, target)
    except (RuntimeError, TypeError):
        return lambda places: [None] * len(places)

    def move(place):
        try:
            x, y, _ = moving.TransformPoint(*place)
            return (x, y) if math.isfinite(x + y) else None
        except (RuntimeError, TypeError):
            return None

    return lambda places: [place and move(place) for place in places]


def places_in(west, south, east, north):
    width = (east - west) % 360 or 360
    return [((west + width * u + 180) % 360 - 180, south + (north - south) * v) for u, v in SHARES]


def box_of(info):
    return info.west_lon_degree, info.south_lat_degree, info.east_lon_degree, info.north_lat_degree


def both_ways(source, target, places):
    there = transformer(source, target)(places)
    kept = [(place, image) for place, image in zip(places, there) if image]
    back = transformer(target, source)([image for _, image in kept]) if kept else []
    return {"places": [place for place, _ in kept], "there": [image for _, image in kept], "back": back}


def listed():
    kinds = (osr.OSR_CRS_TYPE_PROJECTED, osr.OSR_CRS_TYPE_GEOGRAPHIC_2D)
    infos = [info for info in osr.GetCRSInfoListFromDatabase("EPSG") if info.type in kinds and info.bbox_valid]
    # A system that has several areas of use is listed for each, and the first counts.
    return sorted({info.code: info for info in reversed(infos)}.values(), key=lambda info: int(info.code))


def codes(part, parts):
    """GDAL takes up to a second to find a datum's shifts, so it is asked once for each datum and not for each system."""
    from_wgs84 = {}
    for info in listed():
        made = system(f"EPSG:{info.code}")
        base = made.CloneGeogCS()
        key = int(base.GetAuthorityCode(None) or info.code)
        if key % int(parts) != int(part):
            continue
        if key not in from_wgs84:
            from_wgs84[key] = transformer(WGS84, base)
        places = places_in(*box_of(info))
        there = from_wgs84[key](places)
        if made.IsProjected():
            there = transformer(base, made)(there)
        kept = [(place, image) for place, image in zip(places, there) if image]
        places = [place for place, _ in kept]
        answers = {"places": places, "there": [image for _, image in kept], "back": places}
        yield {"to": f"EPSG:{info.code}", "projected": bool(made.IsProjected()), **answers}


def direct():
    wanted = set(json.load(sys.stdin))
    for info in listed():
        if f"EPSG:{info.code}" in wanted:
            made = system(f"EPSG:{info.code}")
            answers = both_ways(WGS84, made, places_in(*box_of(info)))
            yield {"to": f"EPSG:{info.code}", "projected": bool(made.IsProjected()), **answers}


def pairs():
    chance = random.Random(1)
    infos = [info for info in listed() if not info.deprecated]
    geographic = [info for info in infos if info.type != osr.OSR_CRS_TYPE_PROJECTED]
    regional = [info for info in geographic if 0 < info.east_lon_degree - info.west_lon_degree < 180]
    for info in chance.sample([info for info in infos if info.type == osr.OSR_CRS_TYPE_PROJECTED], 300):
        places = places_in(*box_of(info))
        x, y = places[0]
        near = [o for o in regional if o.west_lon_degree < x < o.east_lon_degree and o.south_lat_degree < y < o.north_lat_degree]
        if near:
            source, target = f"EPSG:{chance.choice(near).code}", f"EPSG:{info.code}"
            yield {"from": source, "to": target, **both_ways(system(source), system(target), places)}


def without_code(made):
    """The same system under another name, so that GDAL must spell it out."""
    document = json.loads(made.ExportToPROJJSON())
    document.pop("id", None)
    document.get("conversion", {}).pop("id", None)
    if document["type"] == "ProjectedCRS":
        document["name"] = "my grid"
    return system(json.dumps(document))


def forms_of(label, made, places, path):
    for form in ("WKT1", "WKT2_2019", "WKT1_ESRI", "PROJ"):
        try:
            text = made.ExportToProj4() if form == "PROJ" else made.ExportToWkt([f"FORMAT={form}"])
            yield {"label": label, "form": form, "to": text, **both_ways(WGS84, system(text), places)}
        except RuntimeError:
            continue
    read = through_geotiff(made, path)
    # GDAL loses the names of some datums on reading, and then makes no shift.
    if read and read.GetAttrValue("DATUM") != "unnamed":
        yield {"label": label, "form": "GeoKeys", "file": path, **both_ways(WGS84, read.Clone(), places)}


def forms(folder):
    # One system of each method, unit and prime meridian, and some for the sake of their datums.
    kinds = set()
    for k, info in enumerate(info for info in listed() if not info.deprecated):
        kind = (info.projection_method, re.search(r"\((ft\w*|ch|link|Paris|Ferro|Rome|Jakarta)\)|$", info.name)[0])
        if kind in kinds and k % 150 != 0:
            continue
        kinds.add(kind)
        made = without_code(system(f"EPSG:{info.code}"))
        yield from forms_of(f"EPSG:{info.code}", made, places_in(*box_of(info)), f"{folder}/{info.code}.tif")
    for k, (text, x, y) in enumerate(USER_DEFINED):
        yield from forms_of(text, system(text), places_in(x - 1, y - 1, x + 1, y + 1), f"{folder}/user-{k}.tif")


def through_geotiff(made, path):
    """What GDAL reads from a GeoTIFF that it wrote in that system."""
    image = gdal.GetDriverByName("GTiff").Create(path, 1, 1)
    image.SetGeoTransform([0, 1, 0, 1, 0, -1])
    image.SetSpatialRef(made)
    image = None
    return gdal.Open(path).GetSpatialRef()


def same():
    for path, text in json.load(sys.stdin):
        read = gdal.Open(path).GetSpatialRef()
        wanted = gdal.Open(text).GetSpatialRef() if text.endswith(".tif") else system(text)
        wanted.DemoteTo2D()
        # GeoKeys have no order of axes, so what GDAL's own keys keep of a system is enough.
        forms = [wanted, through_geotiff(wanted, "/vsimem/own.tif")]
        if read and any(form and read.IsSame(form, ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]) for form in forms):
            yield True
            continue
        # IsSame also compares the names that PROJ makes up for unknown datums and meridians.
        spellings = [sorted(form.ExportToProj4().split()) for form in forms if form and text.startswith("+")]
        yield bool(read) and sorted(read.ExportToProj4().split()) in spellings


json.dump(list(globals()[sys.argv[1]](*sys.argv[2:])), sys.stdout)
