# Cuts data sets that gstat and sp ship into plots and test places, and scores automap's default map on each.
# Arguments: a folder, and how many random splits to make of each variable.
suppressMessages({
  library(sp)
  library(gstat)
  library(automap)
})
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
repeats <- as.integer(arguments[2])
data(meuse, package = "sp")
for (name in c("jura", "coalash", "oxford", "walker", "sic97", "sic2004", "meuse.alt", "fulmar"))
  data(list = name, package = "gstat")

table_of <- function(x, y, z) {
  rows <- na.omit(data.frame(x = x, y = y, z = z))
  rows[!duplicated(rows[c("x", "y")]), ]
}
jura <- rbind(prediction.dat, validation.dat)
swiss <- as.data.frame(sic_full)
german <- rbind(sic.val, sic.test)
exhaustive <- as.data.frame(walker.exh)
birds <- fulmar[fulmar$year == 1999, ]

# Each has its table, and how many of the rows are plots.
variables <- list(
  "meuse-log-zinc" = list(table_of(meuse$x, meuse$y, log(meuse$zinc)), 100),
  "meuse-copper" = list(table_of(meuse$x, meuse$y, meuse$copper), 100),
  "meuse-organic" = list(table_of(meuse$x, meuse$y, meuse$om), 100),
  "meuse-altitude" = list(table_of(meuse.alt$x, meuse.alt$y, meuse.alt$alt), 300),
  "jura-nickel" = list(table_of(jura$Xloc, jura$Yloc, jura$Ni), 200),
  "jura-cobalt" = list(table_of(jura$Xloc, jura$Yloc, jura$Co), 120),
  "jura-cadmium" = list(table_of(jura$Xloc, jura$Yloc, jura$Cd), 200),
  "jura-lead" = list(table_of(jura$Xloc, jura$Yloc, jura$Pb), 200),
  "coal-ash" = list(table_of(coalash$x, coalash$y, coalash$coalash), 120),
  "oxford-ph" = list(table_of(oxford$XCOORD, oxford$YCOORD, oxford$PH1), 70),
  "oxford-magnesium" = list(table_of(oxford$XCOORD, oxford$YCOORD, oxford$MG1), 70),
  "swiss-rain" = list(table_of(swiss$X, swiss$Y, swiss$rainfall), 150),
  "german-dose" = list(table_of(german$x, german$y, german$dayx), 400),
  "walker-v" = list(table_of(exhaustive$X, exhaustive$Y, exhaustive$V), 300),
  "walker-u" = list(table_of(exhaustive$X, exhaustive$Y, exhaustive$U), 600),
  "fulmar" = list(table_of(birds$x, birds$y, birds$fulmar), 400)
)
most_tested <- 1500

scores <- NULL
for (name in names(variables)) for (split in seq_len(repeats)) {
  set.seed(100 + split)
  rows <- variables[[name]][[1]]
  count <- variables[[name]][[2]]
  shuffled <- rows[sample(nrow(rows)), ]
  plots <- shuffled[seq_len(count), ]
  tested <- head(shuffled[-seq_len(count), ], most_tested)
  stem <- file.path(folder, paste0(name, "-", split))
  write.csv(plots, paste0(stem, "-plots.csv"), row.names = FALSE)
  write.csv(tested, paste0(stem, "-test.csv"), row.names = FALSE)
  coordinates(plots) <- ~ x + y
  coordinates(tested) <- ~ x + y
  capture.output(map <- suppressWarnings(autoKrige(z ~ 1, plots, tested))$krige_output)
  errors <- map$var1.pred - tested$z
  coverage <- mean(abs(errors) <= qnorm(0.975) * map$var1.stdev)
  scores <- rbind(scores, data.frame(name, split, rmse = sqrt(mean(errors^2)), coverage))
}
write.table(scores, file.path(folder, "automap.txt"), quote = FALSE, row.names = FALSE, col.names = FALSE)
