"""Has GDAL save images and layers in many forms, and what it reads back from each. The argument is a folder."""

import json
import os
import sys
import zipfile

import numpy as np
from osgeo import gdal, ogr, osr

gdal.UseExceptions()
os.chdir(sys.argv[1])
random = np.random.default_rng(1)
TRANSFORM = [500000, 20, 0, 5000000, 0, -20]
answers = {}


def source(name, bands, kind, least, greatest, epsg=32633, transform=TRANSFORM, size=(173, 150), nodata=None):
    image = gdal.GetDriverByName("GTiff").Create(name, *size, bands, kind)
    image.SetGeoTransform(transform)
    image.SetProjection(f"EPSG:{epsg}")
    y, x = np.mgrid[: size[1], : size[0]]
    for band in range(1, bands + 1):
        waves = 0.5 + 0.2 * np.sin(x / (5 + band)) + 0.2 * np.cos(y / (11 - band)) + 0.1 * random.random(x.shape)
        values = least + (greatest - least) * waves
        if nodata is not None:
            values[10:30, 40:70] = nodata
            image.GetRasterBand(band).SetNoDataValue(nodata)
        image.GetRasterBand(band).WriteArray(values)
    return name


def answer(name, read_from=None):
    image = gdal.Open(read_from or name)
    bands = []
    for number in range(1, image.RasterCount + 1):
        band = image.GetRasterBand(number)
        values = band.ReadAsArray().astype(float)
        values[band.GetMaskBand().ReadAsArray() == 0] = np.nan
        bands.append(values * (band.GetScale() or 1) + (band.GetOffset() or 0))
    np.array(bands).tofile(f"{name}.values")
    answers[name] = {"transform": image.GetGeoTransform(), "system": image.GetProjection()}


def save(name, origin, options, read_from=None):
    gdal.Translate(name, origin, options=options)
    answer(name, read_from)


counts = source("counts.tif", 1, gdal.GDT_UInt16, 0, 30000)
heights = source("heights.tif", 1, gdal.GDT_Int16, -2000, 3000, nodata=-9999)
colours = source("colours.tif", 3, gdal.GDT_Byte, 0, 255)
floats = source("floats.tif", 3, gdal.GDT_Float32, -1, 1, nodata=-9999)
degrees = source("degrees.tif", 1, gdal.GDT_Int16, 0, 999, 4326, [-10.5, 0.1, 0, 47, 0, -0.05])
europe = source("europe.tif", 1, gdal.GDT_Byte, 0, 255, 3035, [4321000, 100, 0, 3210000, 0, -100])

LOSSLESS = "-of JP2OpenJPEG -co REVERSIBLE=YES -co QUALITY=100"
TILES = "-co BLOCKXSIZE=80 -co BLOCKYSIZE=48"
save("odd-tiles.jp2", counts, f"{LOSSLESS} {TILES} -co NBITS=15 -co RESOLUTIONS=4")
save("tile-parts.jp2", counts, f"{LOSSLESS} {TILES} -co RESOLUTIONS=3 -co TILEPARTS=RESOLUTIONS -co PLT=YES")
save("signed.jp2", heights, f"{LOSSLESS} {TILES}")
save("colours.jp2", colours, f"{LOSSLESS} {TILES}")
gdal.Translate("four-bands.jp2", source("four.tif", 4, gdal.GDT_UInt16, 0, 9000), options=LOSSLESS)
save("three-deep-bands.jp2", "four.tif", f"{LOSSLESS} {TILES} -b 1 -b 2 -b 3")
for name, origin in [("gml", counts), ("gml-degrees", degrees), ("gml-north-first", europe)]:
    save(f"{name}.jp2", origin, f"{LOSSLESS} -co GeoJP2=NO")

for kind in ["NC", "NC2", "NC4", "NC4C"]:
    save(f"{kind}.nc", heights, f"-co FORMAT={kind} -a_scale 0.5 -a_offset 7")
save("top-down.nc", heights, "-co FORMAT=NC4 -co COMPRESS=DEFLATE -co WRITE_BOTTOMUP=NO")
save("bytes.nc", europe, "-co FORMAT=NC")
save("degrees.nc", degrees, "-co FORMAT=NC4 -co COMPRESS=DEFLATE")
for codec in ["NONE", "GZIP", "ZSTD", "BLOSC", "LZ4"]:
    save(f"{codec}.zarr", heights, f"-of Zarr -co COMPRESS={codec} -co BLOCKSIZE=64,50")
save("fortran.zarr", heights, "-of Zarr -co CHUNK_MEMORY_LAYOUT=F -co BLOCKSIZE=64,50 -co CREATE_ZMETADATA=NO")

for layout in ["BSQ", "BIL", "BIP"]:
    save(f"{layout}.img", floats, f"-of ENVI -co INTERLEAVE={layout}")
save("degrees.dat", degrees, "-of ENVI")
turned = source("turned.tif", 1, gdal.GDT_Byte, 0, 255, transform=[500000, 16, 12, 5000000, 12, -16])
save("turned.dat", turned, "-of ENVI")
save("heights.asc", heights, "-of AAIGrid")
save("oblong.asc", degrees, "-of AAIGrid")
step = 1 / 1200
tile = source("tile.tif", 1, gdal.GDT_Int16, 0, 900, 4326, [-72 - step / 2, step, 0, -12 + step / 2, 0, -step], (1201, 1201), -32768)
save("S13W072.hgt", tile, "-of SRTMHGT")

os.mkdir("parts")
for name, window in [("west", "0 0 100 150"), ("east", "90 20 83 100")]:
    gdal.Translate(f"parts/{name}.tif", heights, options=f"-srcwin {window}")
gdal.BuildVRT("mosaic.vrt", ["parts/west.tif", "parts/east.tif"])
gdal.BuildVRT("stack.vrt", [counts, heights, "odd-tiles.jp2"], separate=True)
answer("mosaic.vrt")
answer("stack.vrt")
save("nested.vrt", "mosaic.vrt", "-srcwin 5 7 120 100 -a_scale 2 -a_offset -1")
save("stretched.vrt", counts, "-ot Byte -scale 5000 25000 0 255")

save("ycbcr.tif", colours, "-co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -co TILED=YES -co BLOCKXSIZE=64 -co BLOCKYSIZE=64")
save("ycbcr-strips.tif", colours, "-co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR")


def ring(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return "(" + ",".join(f"{500000 + west + side * x} {4997000 + south + side * y}" for x, y in corners) + ")"


# The first stand has a pond with an island in it.
LAYERS = {
    "stands": [
        f"MULTIPOLYGON(({ring(0, 0, 1000)},{ring(200, 200, 600)}),({ring(400, 400, 200)}))",
        f"MULTIPOLYGON(({ring(1500, 1500, 400)}))",
    ],
    "plots": [f"POINT Z ({500000 + 300 * i} {4997000 + 200 * i} 5)" for i in range(5)],
}
system = osr.SpatialReference()
system.ImportFromEPSG(32633)
package = ogr.GetDriverByName("GPKG").CreateDataSource("field.gpkg")
for name, shapes in LAYERS.items():
    layer = package.CreateLayer(name, system, ogr.CreateGeometryFromWkt(shapes[0]).GetGeometryType())
    layer.CreateField(ogr.FieldDefn("name", ogr.OFTString))
    layer.CreateField(ogr.FieldDefn("biomass", ogr.OFTReal))
    for i, shape in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        feature["name"] = f"Forêt {i}"
        if i != 3:
            feature["biomass"] = 1.125 + i
        layer.CreateFeature(feature)
package = None
for name in LAYERS:
    gdal.VectorTranslate(f"{name}.shp", "field.gpkg", layers=[name])
    gdal.VectorTranslate(f"{name}-wkt.csv", "field.gpkg", layers=[name], layerCreationOptions=["GEOMETRY=AS_WKT"])
    gdal.VectorTranslate(f"{name}-degrees.gpkg", "field.gpkg", layers=[name], dstSRS="EPSG:4326")
gdal.VectorTranslate("plots.kml", "field.gpkg", layers=["plots"])
with zipfile.ZipFile("field.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for name in LAYERS:
        for ending in ["shp", "shx", "dbf", "prj"]:
            archive.write(f"{name}.{ending}", f"field/{name}.{ending}")
gdal.Translate("counts.hdf", counts, format="HDF4Image")
gdal.Translate("colours.png", colours)
gdal.Warp("warped.vrt", counts, dstSRS="EPSG:4326")
gdal.Translate("halved.vrt", counts, width=86)

with open("answers.json", "w") as file:
    json.dump(answers, file)
