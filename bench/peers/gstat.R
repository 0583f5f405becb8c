# Times gstat on the inputs in a folder, and writes its answers there. gstat has no threads, so where a job divides it
# may also be run in a forked process for each core.
# Arguments: the folder, the scene's side, the side of the map from all neighbours, "forks" or "alone", and the jobs.
suppressPackageStartupMessages({ library(sp); library(gstat); library(parallel) })
given <- commandArgs(TRUE)
setwd(given[1])
side <- as.numeric(given[2])
global_side <- as.numeric(given[3])
forks <- given[4] == "forks"
cores <- detectCores()
seconds <- function(work) system.time(work)[["elapsed"]]
forked_seconds <- function(parts, work) if (forks) seconds(mclapply(parts, work, mc.cores = cores))
save <- function(values, name) writeBin(as.double(values), paste0("gstat-", name, ".f64"))
centres <- function(side, size) SpatialGrid(GridTopology(c(size, size) / 2, c(size, size), c(side, side)))
model <- vgm(1, "Sph", 200, 0.1)

read_plots <- function(name) {
  plots <- read.csv(paste0(name, ".csv"))
  coordinates(plots) <- ~ x + y
  plots
}

time_kriging <- function(name, cells, neighbours) {
  plots <- read_plots(name)
  targets <- SpatialPoints(coordinates(cells))
  kriging <- function(part) krige(z ~ 1, plots, part, model, nmax = neighbours, debug.level = 0)@data
  alone <- seconds(map <- kriging(targets))
  save(c(map$var1.pred, map$var1.var), name)
  parts <- lapply(splitIndices(length(targets), cores), function(rows) targets[rows])
  c(alone, forked_seconds(parts, kriging))
}

jobs <- list(
  variogram = function() {
    # A full grid takes gstat's own fast route.
    scene <- SpatialGridDataFrame(centres(side, 1), data.frame(z = readBin("scene.f32", "double", side^2, size = 4)))
    alone <- seconds(bins <- variogram(z ~ 1, scene, cutoff = 64, width = 1))
    save(bins$gamma, "variogram")
    alone
  },
  krige = function() time_kriging("krige", centres(side, 1), 16),
  global = function() time_kriging("global", centres(global_side, 10), Inf),
  simulate = function() {
    plots <- read_plots("simulate")
    cells <- centres(side / 2, 2)
    simulation <- function(count) krige(z ~ 1, plots, cells, model, nmax = 16, beta = 0, nsim = count, debug.level = 0)@data
    alone <- seconds(fields <- simulation(50))
    save(unlist(fields, use.names = FALSE), "simulate")
    c(alone, forked_seconds(lengths(splitIndices(50, cores)), simulation))
  }
)

times <- sapply(given[-(1:4)], function(name) sprintf('"%s":[%s]', name, paste(jobs[[name]](), collapse = ",")))
cat(sprintf('{"version":"%s",%s}', packageVersion("gstat"), paste(times, collapse = ",")))
