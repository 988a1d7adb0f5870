# Writes the files in this folder: Rscript save.R
plots <- data.frame(
  x = c(0.1, NA, 2.5, 7), n = c(3L, 4L, -5L, NA), dose = factor(c(10, 20, NA, 10)),
  site = c("Z\u00fcrich", "b", NA, "d"), day = as.Date("2020-02-28") + 0:3,
  ok = c(TRUE, FALSE, NA, TRUE), row.names = c("p", "q", "r", "s")
)
saveRDS(plots, "frame.rds")
saveRDS(plots, "ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(plots, "version_2.rds", version = 2, compress = "bzip2")
seed <- 7
save(plots, seed, file = "one_table.RData", compress = "xz")
grid <- matrix(1:6, 3, dimnames = list(c("a", "b", "c"), c("u", "v")))
save(plots, grid, file = "two_tables.RData")

# The attributes that the packages bit64 and haven give their columns. The bits are 2^60 + 1.
big <- readBin(as.raw(c(1, 0, 0, 0, 0, 0, 0, 16)), "double", endian = "little")
special <- list(
  big = structure(c(big, big, big, -0), class = "integer64"),
  big = structure(c(1, 99, 3, 4), na_values = 99, class = "haven_labelled_spss"),
  sex = structure(c(1, 2, 2, 1), labels = c(f = 1, m = 2), class = "haven_labelled"),
  pc = matrix(1:8, 4)
)
saveRDS(structure(special, class = "data.frame", row.names = c(NA, -4L)), "special.rds")
saveRDS(1:2e9, "sequence.rds")
saveRDS(function(x) x, "function.rds")
