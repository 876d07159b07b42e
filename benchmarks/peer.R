# Reads lines "repeats call", and prints each call's processor seconds and value.
suppressMessages(library(spc))
for (line in readLines(file("stdin"))) {
  repeats <- as.integer(sub(" .*", "", line))
  call <- eval(parse(text = paste("function()", sub("^[0-9]+ ", "", line))))
  value <- suppressWarnings(call())
  best <- Inf
  for (round in seq_len(if (repeats > 0) 3 else 0)) {
    start <- proc.time()
    for (i in seq_len(repeats)) call()
    best <- min(best, sum((proc.time() - start)[1:2]) / repeats)
  }
  cat(format(best, digits = 6), format(unname(value), digits = 17), "\n")
}
