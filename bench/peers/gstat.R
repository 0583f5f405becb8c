# Times gstat on the inputs in a folder, and writes its answers there. gstat has no threads, so where a job divides it
# is also run in a forked process for each core.
suppressPackageStartupMessages({ library(sp); library(gstat); library(parallel) })
setwd(commandArgs(TRUE)[1])
cores <- detectCores()
seconds <- function(work) system.time(work)[["elapsed"]]
save <- function(values, name) writeBin(as.double(values), name)
centres <- function(side, size) SpatialGrid(GridTopology(c(size, size) / 2, c(size, size), c(side, side)))
model <- vgm(1, "Sph", 200, 0.1)
plots <- read.csv("plots.csv")
coordinates(plots) <- ~ x + y

# A full grid takes gstat's own fast route.
scene <- SpatialGridDataFrame(centres(1024, 1), data.frame(z = readBin("scene.f32", "double", 1024^2, size = 4)))
variogram_time <- seconds(bins <- variogram(z ~ 1, scene, cutoff = 64, width = 1))
save(bins$gamma, "gstat-variogram.f64")

targets <- SpatialPoints(coordinates(centres(1024, 1)))
kriging <- function(part) krige(z ~ 1, plots, part, model, nmax = 16, debug.level = 0)$var1.pred
kriging_time <- seconds(predictions <- kriging(targets))
save(predictions, "gstat-krige.f64")
parts <- lapply(splitIndices(length(targets), cores), function(rows) targets[rows])
kriging_forked <- seconds(mclapply(parts, kriging, mc.cores = cores))

cells <- centres(512, 2)
simulation <- function(count) krige(z ~ 1, plots[1:300, ], cells, model, nmax = 16, beta = 0, nsim = count, debug.level = 0)@data
simulation_time <- seconds(fields <- simulation(50))
save(unlist(fields, use.names = FALSE), "gstat-simulate.f64")
simulation_forked <- seconds(mclapply(lengths(splitIndices(50, cores)), simulation, mc.cores = cores))

cat(sprintf(
  '{"version":"%s","variogram":[%f],"krige":[%f,%f],"simulate":[%f,%f]}',
  packageVersion("gstat"), variogram_time, kriging_time, kriging_forked, simulation_time, simulation_forked
))
