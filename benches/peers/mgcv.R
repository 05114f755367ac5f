# Times mgcv's nearest model: Rscript mgcv.R CASE CSV.
if (!suppressMessages(require(mgcv, quietly = TRUE))) {
  cat("absent\n")
  quit()
}
arguments <- commandArgs(trailingOnly = TRUE)
case <- arguments[1]
d <- read.csv(arguments[2])
groups <- intersect(names(d), c("location", "district", "carrier"))
d[groups] <- lapply(d[groups], factor)

fit <- function() switch(case,
  logistic = gam(y ~ s(x1, bs = "ps", k = 12) + s(x2, bs = "ps", k = 12), binomial, d, method = "REML"),
  gamma = gam(list(y ~ s(x, bs = "ps", k = 12), ~ s(x, bs = "ps", k = 12)), gammals, d),
  mcycle = gam(list(accel ~ s(times, bs = "ps", k = 20), ~ s(times, bs = "ps", k = 10)), gaulss, d),
  patent = gam(
    ncit ~ s(year, bs = "ps", k = 12) + s(ncountry, bs = "ps", k = 12) + s(nclaims, bs = "ps", k = 12) +
      opp + biopharm + ustwin + patus + patgsgr,
    nb, d, method = "REML"),
  rent = gam(
    list(rent ~ s(area, bs = "ps", k = 20) + s(yearc, bs = "ps", k = 20) + location + s(district, bs = "re"),
         ~ s(area, bs = "ps", k = 20) + s(yearc, bs = "ps", k = 20)),
    gammals, d),
  crashes = bam(
    injured ~ s(minute, bs = "cp", k = 20) + s(dow, bs = "cp", k = 7) + s(month, bs = "cp", k = 12) + year +
      s(lat, bs = "ps", k = 20) + s(lon, bs = "ps", k = 20) + ti(lat, lon, bs = "ps", k = 6),
    poisson, d, knots = list(minute = c(0, 1440), dow = c(0, 7), month = c(1, 13)), discrete = TRUE),
  # bam has no location-scale families. This takes minutes and about 6 GB.
  flights = gam(
    list(air_time ~ s(distance, bs = "ps", k = 20) + s(doy, bs = "cp", k = 20) + s(minute, bs = "cp", k = 12) +
           s(carrier, bs = "re"),
         ~ s(distance, bs = "ps", k = 20) + s(doy, bs = "cp", k = 20)),
    gammals, d, knots = list(doy = c(1, 366), minute = c(0, 1440))),
  stop("no model for ", case)
)
caveat <- switch(case, patent = "half the model, as the dispersion is constant", crashes = "`bam`, discrete", "")

cat("ready\t", format(packageVersion("mgcv")), "\t", caveat, "\n", sep = "")
source(file.path(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "serve.R"))
