# Times one R fit on a loaded table, after a warm-up, and prints JSON. Arguments: FILE.csv RUNS FIT ANSWER
# FIT is an expression in `d`, and ANSWER is one in `fit` and `d`.
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1])
times <- numeric()
for (run in 0:as.integer(arguments[2])) {
  before <- Sys.time()
  fit <- eval(str2lang(arguments[3]))
  times <- c(times, as.numeric(Sys.time() - before, units = "secs"))
}
cat(jsonlite::toJSON(list(times = times[-1], answer = unname(eval(str2lang(arguments[4])))), digits = NA))
