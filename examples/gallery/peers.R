# Prints the values from R that the gallery's tests compare with.
# usage: Rscript examples/gallery/peers.R FOLDER
library(mgcv)
folder <- commandArgs(TRUE)[1]
read <- function(name) read.csv(file.path(folder, paste0(name, ".csv")))
show <- function(what, values) cat(what, ":", paste(signif(values, 6), collapse = ", "), "\n")
# Every fifth row is held out, from the first.
held <- function(data) seq_len(nrow(data)) %% 5 == 1
with_graph <- function(data, edges) {
  regions <- sort(unique(c(edges$from, edges$to)))
  graph <- lapply(regions, function(r) match(c(edges$to[edges$from == r], edges$from[edges$to == r]), regions))
  data$district <- factor(data$district, regions)
  list(data = data, graph = setNames(lapply(graph, unique), regions))
}

leuk <- read("leuksurv")
fit <- survival::survreg(survival::Surv(time, cens) ~ age + sex + wbc + tpi, leuk, dist = "weibull")
show("leukaemia, survreg", c(coef(fit), -log(fit$scale)))

cars <- read("datacar")
show("claims, glm", coef(glm(numclaims ~ veh_value + factor(agecat) + offset(log(exposure)), poisson, cars)))
fit <- bam(numclaims ~ s(sqrt(veh_value), bs = "ps", k = 20) + factor(agecat) + factor(area) + offset(log(exposure)),
  poisson, cars[!held(cars), ])
test <- cars[held(cars), ]
show("claims, bam", mean(dpois(test$numclaims, predict(fit, test, type = "response"), log = TRUE)))

bio <- read("biochemists")
fit <- MASS::glm.nb(art ~ fem + mar + kid5 + phd + ment, bio)
show("articles, glm.nb", c(coef(fit), log(fit$theta)))
fit <- pscl::hurdle(art ~ fem + mar + kid5 + phd + ment | ment, bio, dist = "negbin")
show("articles, hurdle", c(coef(fit, "count"), log(fit$theta), -coef(fit, "zero")))

loss <- read("lossaversion")
inside <- loss$invest > 0 & loss$invest < 1
fit <- gam(invest ~ age + male + arrangement, betar, loss[inside, ], method = "ML")
show("investment, betar and glm", c(coef(fit), log(fit$family$getTheta(TRUE)), coef(glm(!inside ~ arrangement, binomial, loss))))

rain <- read("swer")
test <- rain[held(rain), ]
# The knots of "cr" go by quantile, and those of "ps" are even.
for (basis in c("cr", "ps")) {
  fit <- gam(list(exra ~ s(nao, bs = "ps", k = 8) + s(elevation, bs = basis, k = 10) + factor(climate_region),
    ~ s(elevation, bs = basis, k = 10) + factor(climate_region), ~1), gevlss, rain[!held(rain), ])
  at <- predict(fit, test, type = "response")
  t <- 1 + at[, 3] * (test$exra - at[, 1]) / exp(at[, 2])
  show(paste("rainfall, gevlss,", basis), mean(-at[, 2] - (1 + 1 / at[, 3]) * log(t) - t^(-1 / at[, 3])))
}

zambia <- with_graph(read("zambia"), read("zambia_edges"))
field <- list(nb = zambia$graph)
fit <- gam(list(
  stunting ~ s(mbmi, bs = "ps", k = 20) + s(agechild, bs = "ps", k = 20) + gender + urban + s(district, bs = "mrf", xt = field),
  ~ s(agechild, bs = "ps", k = 20) + s(district, bs = "mrf", xt = field)
), gaulss, zambia$data[!held(zambia$data), ], drop.unused.levels = FALSE, optimizer = "efs")
test <- zambia$data[held(zambia$data), ]
at <- predict(fit, test, type = "response")
show("stunting, gaulss", mean(dnorm(test$stunting, at[, 1], 1 / at[, 2], log = TRUE)))

rent <- with_graph(read("rent99"), read("rent99_edges"))
field <- list(nb = rent$graph)
show("rents, glm", coef(glm(rent ~ log(area) + yearc + factor(location), Gamma("log"), rent$data)))
fit <- bam(rent ~ s(area, bs = "ps", k = 20) + s(yearc, bs = "ps", k = 20) + factor(location) + s(district, bs = "mrf", xt = field),
  Gamma("log"), rent$data[!held(rent$data), ], drop.unused.levels = FALSE)
test <- rent$data[held(rent$data), ]
shape <- 1 / fit$sig2
show("rents, bam", mean(dgamma(test$rent, shape, shape / predict(fit, test, type = "response"), log = TRUE)))
