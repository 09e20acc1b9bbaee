# Writes lme4_reference.json. From the project's folder: Rscript tests/prediction/lme4_reference.R
suppressMessages({library(lme4); library(jsonlite)})
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-8))

reference <- function(plots) {
  cells <- aggregate(yield ~ genotype + location + year, plots, mean)
  cells$t <- cells$year - min(cells$year)
  cells$first <- ave(cells$t, cells$genotype, FUN = min)
  cells$env <- factor(paste(cells$location, cells$year))
  cells$year <- factor(cells$year)
  fit <- lmer(yield ~ 0 + env + (1 | genotype) + (1 | genotype:location) + (1 | genotype:year),
              cells, control = control)
  found <- as.data.frame(VarCorr(fit))
  variances <- setNames(found$vcov, found$grp)

  # The prediction error of the genotype effects, from the whole mixed-model equations.
  X <- getME(fit, "X"); ZL <- getME(fit, "Z") %*% getME(fit, "Lambda")
  equations <- as.matrix(crossprod(cbind(X, ZL))) + diag(rep(0:1, c(ncol(X), ncol(ZL))))
  term <- which(names(getME(fit, "cnms")) == "genotype")
  at <- ncol(X) + (getME(fit, "Gp")[term] + 1):getME(fit, "Gp")[term + 1]
  errors <- solve(equations)[at, at] * variances[["genotype"]]
  n <- length(at)
  difference <- 2 * (sum(diag(errors)) - sum(errors) / n) / (n - 1)

  blups <- lapply(ranef(fit), function(x) as.list(setNames(x[, 1], rownames(x))))
  result <- list(variances = as.list(variances),
                 heritability = 1 - difference / (2 * variances[["genotype"]]),
                 genotype = blups$genotype, genotype_location = blups$`genotype:location`)
  if (max(cells$first) > 0) {
    trend <- lmer(yield ~ first + t + (1 | genotype) + (1 | location) + (1 | year) + (1 | env) +
                    (1 | genotype:location) + (1 | genotype:year), cells, control = control)
    slopes <- coef(summary(trend))
    result$trend <- list(genetic = unname(slopes["first", 1:2]), non_genetic = unname(slopes["t", 1:2]))
  }
  result
}

barley <- setNames(read.csv("data/barley.csv"), c("genotype", "location", "year", "yield"))
results <- list(lme4 = as.character(packageVersion("lme4")), barley = reference(barley),
                series = reference(read.csv("data/simulated_series.csv")))
write_json(results, "tests/prediction/lme4_reference.json", auto_unbox = TRUE, digits = I(7))
