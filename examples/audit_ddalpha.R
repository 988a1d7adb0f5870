# Audit an R function. Replace the body of my_depth, then run:
#   exacthd audit --program "Rscript examples/audit_ddalpha.R"

my_depth <- function(z, X) {
  ddalpha::depth.halfspace(z, X, exact = TRUE)
}

input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  # d, n, the query, then the rows. as.numeric reads hexadecimal floats exactly.
  numbers <- as.numeric(strsplit(line, " ", fixed = TRUE)[[1]])
  points <- matrix(numbers[-(1:2)], ncol = numbers[1], byrow = TRUE)
  answer <- tryCatch(
    sprintf("%.17g", my_depth(points[1, ], points[-1, , drop = FALSE])),
    error = function(e) paste("error:", gsub("\\s+", " ", conditionMessage(e)))
  )
  writeLines(answer)
  flush(stdout())
}
