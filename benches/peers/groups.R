# Times lme4's or glmmTMB's fit of the same model: Rscript groups.R CASE CSV.
arguments <- commandArgs(trailingOnly = TRUE)
package <- if (arguments[1] == "bikeshare") "glmmTMB" else "lme4"
if (!suppressWarnings(suppressMessages(require(package, character.only = TRUE, quietly = TRUE)))) {
  cat("absent\n")
  quit()
}
d <- read.csv(arguments[2])

# glmer needs its columns on like scales.
fit <- function() switch(arguments[1],
  insteval = lmer(y ~ service + (1 | s) + (1 | d) + (1 | dept), d),
  movielens = lmer(rating ~ (1 | userId) + (1 | movieId), d),
  insteval_sparse = lmer(y ~ service + (1 | s) + (1 | d), d),
  contraception = glmer(y ~ I(age / 10) + I(age^2 / 100) + urban + livch + (urban | district), d, binomial),
  toenail = glmer(y ~ trt + visit + (1 | id), d, binomial, nAGQ = 25),
  grouseticks = glmer(TICKS ~ factor(YEAR) + I(cHEIGHT / 30) + (1 | LOCATION / BROOD) + (1 | INDEX), d, poisson),
  bikeshare = glmmTMB(bikers ~ temp + workingday + ar1(factor(t) + 0 | all), transform(d, all = 1), poisson),
  stop("no model for ", arguments[1])
)

cat("ready\t", format(packageVersion(package)), "\t\n", sep = "")
source(file.path(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "serve.R"))
