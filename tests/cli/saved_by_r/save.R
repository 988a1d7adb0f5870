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

# Vectors that R saves in a compact form. The .txt file has R's own text for each, "" for NA.
saveRDS(data.frame(down = 3:-2, wide = 3e9:(3e9 - 5), up = -2:3), "sequences.rds")
numbers <- c(0.1 + 0.2, 1e5, 123456, 1e-4, 0.00012, 1 / 3, -0, 1e15, 2^60, 1e-310, NA, NaN, -Inf)
whole <- c(100000L, NA, -7L, 1:10)
deferred <- list(x = 1:13, double = as.character(numbers), whole = as.character(whole))
options(scipen = 3)
deferred$wide <- as.character(numbers)
options(scipen = 0)
saveRDS(structure(deferred, class = "data.frame", row.names = c(NA, -13L)), "deferred.rds")
write.table(deferred[-1], "deferred.txt", quote = FALSE, sep = ",", na = "", row.names = FALSE, col.names = FALSE)

small <- data.frame(x = c(1, 2, 4), y = c(5, 3, 9))
saveRDS(list(a = small, a = small * 2, small * 3), "same_names.rds")
saveRDS(tapply(small$y, c("u", "v", "u"), sum), "one_axis.rds")
mixed <- small["x"]
mixed$items <- list(1, 1:2, NULL)
mixed$when <- as.POSIXlt(c("2021-03-04 05:06:07", NA, "1999-12-31 00:00:00"), tz = "UTC")
mixed$root <- c(1i, 2, 3)
mixed$month <- structure(2020 + 0:2 / 12, class = "yearmon")
mixed$inner <- small
mixed$cube <- array(1:12, c(3, 2, 2))
mixed$y <- small$y
saveRDS(mixed, "mixed.rds")
fit <- lm(y ~ x, small)
helper <- compiler::cmpfun(function(a, b = 2) sapply(a, function(k) k + b))
save(fit, helper, small, file = "fit.RData", compress = "xz")
study <- list(title = "pilot", first = small, second = small * 2)
save(study, seed, file = "list.RData")

# Formal classes, as the packages lubridate and nanotime define them.
Period <- setClass("Period", contains = "numeric", slots = c(minute = "numeric"))
Duration <- setClass("Duration", contains = "numeric")
nanotime <- setClass("nanotime", contains = "numeric")
formal <- list(x = small$x, lap = Period(c(7, 8, 9), minute = c(1, 2, 3)), at = nanotime(rep(big, 3)), y = Duration(small$y))
saveRDS(structure(formal, class = "data.frame", row.names = c(NA, -3L)), "formal.rds")
