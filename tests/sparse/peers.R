# Prints the values from glmmTMB that published.rs compares with: each term's components, in sadr's order.
# usage: Rscript tests/sparse/peers.R FOLDER
library(glmmTMB)
folder <- commandArgs(TRUE)[1]
read <- function(name) transform(read.csv(file.path(folder, paste0(name, ".csv"))), one = factor(1))
show <- function(what, fit, values) {
  stopifnot(fit$sdr$pdHess)
  cat(what, ":", paste(signif(values, 5), collapse = ", "), "\n")
}
sds <- function(fit) sapply(VarCorr(fit)$cond, function(block) sqrt(block[1, 1]))
rho <- function(fit) with(list(theta = getME(fit, "theta")[2]), theta / sqrt(1 + theta^2))
# propto wants the names of the model matrix's columns.
named <- function(covariance, column, levels) `dimnames<-`(covariance, rep(list(paste0(column, levels)), 2))

# glmmTMB counts steps by levels, so each hour without a row gets one of no weight.
bikes <- merge(data.frame(t = 0:671, one = factor(1)), read("bikeshare")[c("t", "bikers")], all.x = TRUE)
bikes <- transform(bikes, step = factor(t), hr = t %% 24, seen = 1 - is.na(bikers), bikers = pmax(bikers, 0, na.rm = TRUE))
fit <- glmmTMB(bikers ~ factor(hr) + ar1(0 + step | one), bikes, poisson, weights = seen, REML = TRUE)
show("ar1", fit, c(sds(fit), rho(fit)))

sleep <- transform(read("sleepstudy"), day = factor(Days))
# From its default start, glmmTMB loses the noise and does not converge.
fit <- glmmTMB(Reaction ~ Days + ar1(0 + day | Subject), sleep, REML = TRUE,
  start = list(theta = c(log(40), 1), betadisp = log(20)))
show("ar1 by group", fit, c(sds(fit), rho(fit)))

# Under REML, each subject's intercept absorbs where the walk starts.
walk <- named(outer(1:10, 1:10, pmin), "day", 0:9)
fit <- glmmTMB(Reaction ~ Days + factor(Subject) + propto(0 + day | Subject, walk), sleep, REML = TRUE)
show("rw by group", fit, sds(fit))

# The bends are what second differences penalise in 8 cubic B-splines, with a mean square of 1 at the knots.
boys <- read("oxboys")
knots <- min(boys$age) + diff(range(boys$age)) * (-3:8) / 5
penalty <- eigen(crossprod(diff(diag(8), differences = 2)))
bends <- function(x) splines::splineDesign(knots, x, outer.ok = TRUE) %*% penalty$vectors[, 1:6] %*% diag(penalty$values[1:6]^-0.5)
boys$bends <- bends(boys$age) / sqrt(mean(rowSums(bends(knots[4:9])^2)))
boys$line <- boys$age - mean(range(boys$age))
fit <- glmmTMB(height ~ age + I(age^2) + (1 | Subject) + (0 + line | Subject) + homdiag(0 + bends | Subject), boys, REML = TRUE)
show("fs", fit, sds(fit))

# Each part of the graph sums to zero, and the geometric mean of its variances is 1. An island's variance is 1.
bronx <- transform(subset(read("nyc_tracts"), boro == "Bronx"), tract = factor(tract))
edges <- subset(read("nyc_tracts_edges"), from %in% bronx$tract & to %in% bronx$tract)
links <- table(factor(edges$from, levels(bronx$tract)), factor(edges$to, levels(bronx$tract)))
links <- unclass(links + t(links) > 0)
parts <- cutree(hclust(as.dist(1 - links), "single"), h = 0.5)
field <- diag(nrow(links))
for (part in Filter(function(part) length(part) > 1, split(seq_along(parts), parts))) {
  own <- MASS::ginv(diag(rowSums(links[part, part])) - links[part, part])
  field[part, part] <- own / exp(mean(log(diag(own)))) + diag(1e-6, length(part))
}
field <- named(field, "tract", levels(bronx$tract))
fit <- glmmTMB(count ~ offset(log(pop0518)) + propto(0 + tract | one, field) + (1 | tract), bronx, poisson, REML = TRUE)
variances <- sds(fit)^2 / c(field[1, 1], 1)
cat("parts of", table(parts), "tracts\n")
show("bym", fit, c(sqrt(sum(variances)), variances[1] / sum(variances)))

# The smoothness is held at 1. glmmTMB's range is 1 / kappa.
hauls <- transform(subset(read("pcod"), year == 2017), place = numFactor(X, Y))
fit <- glmmTMB(depth_scaled ~ mat(0 + place | one), hauls, REML = TRUE,
  start = list(theta = c(0, log(10), 0)), map = list(theta = factor(c(1, 2, NA))))
show("spde", fit, exp(getME(fit, "theta")[1:2]) * c(1, sqrt(8)))
