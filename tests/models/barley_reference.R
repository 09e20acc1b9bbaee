# R's robust and weighted fits of data/barley.csv. From the project's root:
#   Rscript tests/models/barley_reference.R > tests/models/barley_reference.json
suppressMessages({library(MASS); library(rrcov); library(jsonlite)})

plots <- read.csv("data/barley.csv")
in_order <- function(x) factor(x, unique(x))
y <- tapply(plots$yield, list(in_order(plots$variety), in_order(paste(plots$site, plots$year))), mean)
cells <- data.frame(y = c(y), g = factor(c(row(y))), e = factor(c(col(y))))
weights <- 1 / (1 + (row(y) * col(y)) %% 5)
axes <- function(fit) list(eigenvalues = I(unname(fit@eigenvalues)), loadings = t(fit@loadings[, , drop = FALSE]))

reference <- function(formula) {
  r <- matrix(residuals(rlm(formula, cells, acc = 1e-12, maxit = 1000)), nrow(y))
  set.seed(1)
  rest <- matrix(residuals(lm(formula, cbind(cells, w = c(weights)), weights = w)), nrow(y))
  # One weighted term by a general optimiser, from many starts.
  term <- function(p) outer(p[seq_len(nrow(y))], p[-seq_len(nrow(y))])
  losses <- replicate(20, optim(rnorm(sum(dim(y))) * sqrt(sd(rest)),
    function(p) sum(weights * (rest - term(p))^2),
    method = "BFGS", control = list(reltol = 1e-14, maxit = 5000))$value)
  list(
    huber_residuals = r,
    grid = axes(PcaGrid(r, k = 2)),
    projection = axes(PcaProj(r, k = 2)),
    spherical = axes(PcaLocantore(r, k = 2)),
    weighted_residuals = rest,
    weighted_loss = min(losses)
  )
}

# ROBPCA sets rows aside only where there are many more than columns.
set.seed(2)
tall <- round(matrix(rnorm(22 * 5), 22) %*% diag(5:1), 2)
tall[1:2, ] <- tall[1:2, ] + 15
sizes <- expand.grid(k = c(1, 2, 3, 6), n = c(30, 200), alpha = c(0.76, 0.9))
sizes$raw <- mapply(robustbase:::.MCDcnp2, sizes$k, sizes$n, sizes$alpha)
sizes$reweighted <- mapply(robustbase:::.MCDcnp2.rew, sizes$k, sizes$n, sizes$alpha)

cat(toJSON(auto_unbox = TRUE, digits = I(11), list(
  versions = paste(R.version.string, "MASS", packageVersion("MASS"), "rrcov", packageVersion("rrcov")),
  table = unname(y), weights = weights, ammi = reference(y ~ g + e), gge = reference(y ~ e),
  tall = tall, hubert = lapply(1:3, function(k) axes(PcaHubert(tall, k = k, mcd = FALSE))),
  small_sample = sizes
)), "\n", sep = "")
