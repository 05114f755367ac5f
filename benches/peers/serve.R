# Answers each request with the seconds of one `fit()`, as compare/fitter.rs describes.
requests <- file("stdin", "r")
while (length(readLines(requests, n = 1)) > 0) {
  # system.time would round to milliseconds.
  began <- Sys.time()
  model <- fit()
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  stopifnot(all(is.finite(fitted(model))))
  cat(seconds, "\n", sep = "")
  flush(stdout())
}
