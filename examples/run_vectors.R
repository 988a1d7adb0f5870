# Run the exported vectors in R, with no Python at hand. Replace the body of my_depth, then:
#   exacthd vectors --d 2-4 --n 6-400 --well-scaled --numbers float64 --output vectors.json
#   Rscript examples/run_vectors.R vectors.json

my_depth <- function(z, X) {
  ddalpha::depth.halfspace(z, X, exact = TRUE)
}

# The export has one case a line, so base R can read it. A field that is absent gives NA.
field <- function(case, name) {
  pattern <- sprintf('"%s":(\\[[^:]*\\]|[^,}]*)', name)
  value <- regmatches(case, regexec(pattern, case, perl = TRUE))[[1]][2]
  strsplit(gsub('[]["]', "", value), ",")[[1]]
}

cases <- grep('^[{]"id":', readLines(commandArgs(trailingOnly = TRUE)[1]), value = TRUE)
stopifnot(length(cases) > 0, "export with --numbers float64" = grepl('"float64"', cases))
wrong <- 0
for (case in cases) {
  z <- as.numeric(field(case, "z")) # as.numeric reads hexadecimal floats exactly.
  X <- matrix(as.numeric(field(case, "X")), ncol = length(z), byrow = TRUE)
  right <- na.omit(as.numeric(c(field(case, "count"), field(case, "count_as_written"))))
  got <- round(my_depth(z, X) * nrow(X), 2)
  if (!got %in% right) {
    wrong <- wrong + 1
    cat(sprintf("%s: expected count %s, got %s\n", field(case, "id"), right[1], got))
  }
}
cat(sprintf("%d of %d cases are wrong.\n", wrong, length(cases)))
quit(status = wrong > 0)
