# Times glmnet on one path. Package bench/internal/peer has the protocol.
#
# The arguments are the folder, A's columns, the family, the L1 ratio and the number of folds, which may be 0.
# A logistic model has an intercept, which follows each solution.

suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
numbers <- function(name, type = "double") {
  path <- file.path(args[1], name)
  readBin(path, type, file.size(path) / 4, endian = "little")
}
b <- numbers("b")
cols <- as.integer(args[2])
a <- if (file.exists(file.path(args[1], "starts"))) {
  Matrix::sparseMatrix(j = numbers("columns", "integer") + 1, p = numbers("starts", "integer"), x = numbers("values"), dims = c(length(b), cols))
} else {
  matrix(numbers("values"), ncol = cols, byrow = TRUE)
}
folds <- as.integer(args[5])
intercept <- args[3] == "binomial"
cat(sprintf('{"name": "glmnet", "version": "glmnet %s, R %s"}\n', packageVersion("glmnet"), getRversion()))

requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1)) > 0) {
  lambdas <- as.numeric(strsplit(sub('.*"lambdas":\\[([^]]*)\\].*', "\\1", request), ",")[[1]])
  settings <- list(family = args[3], alpha = as.numeric(args[4]), lambda = lambdas / length(b), standardize = FALSE, intercept = intercept)
  work <- function(...) if (folds == 0) glmnet(a, b, ...) else cv.glmnet(a, b, nfolds = folds, ...)$glmnet.fit
  seconds <- system.time(fit <- do.call(work, settings))[["elapsed"]]
  x <- rbind(as.matrix(fit$beta), if (intercept) fit$a0)
  cat(sprintf('{"seconds": %g, "iterations": %d, "x": [%s]}\n', max(seconds, 0.001), fit$npasses, paste(sprintf("%.17g", x), collapse = ",")))
  flush(stdout())
}
