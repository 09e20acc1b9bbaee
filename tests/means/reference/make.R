# Simulates one small series per field design and stores what lm and lme4 make of it.
# Run from the project's root: Rscript tests/means/reference/make.R
suppressMessages({ library(lme4); library(jsonlite) })
set.seed(7)
here <- "tests/means/reference"

field <- function(plan) do.call(rbind, lapply(paste0("E", 1:3), function(e)
  data.frame(environment = e, plan())))
entries <- function(n) sprintf("G%02d", 1:n)
effect <- function(sd, ...) { f <- interaction(..., drop = TRUE); rnorm(nlevels(f), 0, sd)[f] }
harvest <- function(d, lost = 0, empty = 0) {
  y <- 50 + effect(3, d$genotype) + effect(6, d$environment) + rnorm(nrow(d)) +
    effect(1.5, d$genotype, d$environment)
  if (!is.null(d$replicate)) y <- y + effect(3, d$environment, d$replicate)
  if (!is.null(d$block)) y <- y + effect(2, d[setdiff(names(d), "genotype")])
  y[sample(nrow(d), lost)] <- NA
  for (k in seq_len(empty)) y[d$genotype == entries(k)[k] & d$environment == paste0("E", k)] <- NA
  data.frame(d, yield = round(y, 2))
}
blocks <- function(genotypes) expand.grid(genotype = genotypes, replicate = paste0("R", 1:3))
augmented <- function(label) setNames(data.frame(
  c(sample(entries(15)), rep(c("C1", "C2", "C3"), each = 5)), paste0("B", rep(1:5, 6))
), c("genotype", label))
lattice <- function() do.call(rbind, lapply(1:3, function(r) data.frame(
  genotype = sample(entries(16)), replicate = paste0("R", r), block = paste0("B", rep(1:4, 4)))))

trials <- list(
  randomised = harvest(field(function() blocks(entries(7))["genotype"]), 12, 2),
  lost_plots = harvest(field(function() blocks(entries(8))), 9, 2),
  repeated_checks = harvest(field(function() blocks(c(entries(6), "C1", "C1", "C1"))), 3),
  partial = harvest(field(function() data.frame(
    genotype = c(entries(14), sample(entries(14), 5)), replicate = rep(c("R1", "R2"), c(14, 5))))),
  augmented = harvest(field(function() augmented("replicate")), 2),
  augmented_random = harvest(field(function() augmented("block")), 2),
  lattice = harvest(field(lattice), 8, 1)
)

one_environment <- function(d) {
  d <- droplevels(d)
  n <- nlevels(d$genotype)
  form <- if (is.null(d$replicate)) yield ~ 0 + genotype else yield ~ 0 + genotype + replicate
  sums <- if (!is.null(d$replicate)) list(replicate = "contr.sum")
  if (is.null(d$block)) {
    fit <- lm(form, d, contrasts = sums)
    extra <- list(studentised = I(unname(ifelse(hatvalues(fit) > 0.999, 0, rstandard(fit)))))
  } else {
    d$unit <- if (is.null(d$replicate)) d$block else interaction(d$replicate, d$block)
    fit <- lmer(update(form, . ~ . + (1 | unit)), d, contrasts = sums,
                control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10)))
    extra <- list(block_variance = VarCorr(fit)$unit[1])
  }
  table <- coef(summary(fit))[1:n, ]
  c(list(genotypes = levels(d$genotype), means = unname(table[, 1]),
         standard_errors = unname(table[, 2]), error_variance = sigma(fit)^2), extra)
}

# Each source is the gain in fit over the model without it.
sources <- function(d) {
  gain <- function(small, large) unlist(anova(lm(small, d), lm(large, d))[2, c("Df", "Sum of Sq")],
                                        use.names = FALSE)
  d$unit <- if (is.null(d$replicate)) d$environment else interaction(d$environment, d$replicate)
  d$cell <- interaction(d$genotype, d$environment)
  full <- lm(yield ~ cell + unit, d)
  rows <- list(
    environment = gain(yield ~ genotype, yield ~ genotype + environment),
    replicate = gain(yield ~ cell, yield ~ cell + unit),
    genotype = gain(yield ~ unit, yield ~ unit + genotype),
    interaction = gain(yield ~ unit + genotype, yield ~ unit + cell),
    error = c(df.residual(full), deviance(full))
  )
  Filter(function(row) row[1] > 0, rows)
}

results <- list(versions = paste(R.version.string, "lme4", packageVersion("lme4")))
for (name in names(trials)) {
  path <- file.path(here, paste0(name, ".csv"))
  write.csv(trials[[name]], path, row.names = FALSE, quote = FALSE, na = "")
  d <- na.omit(read.csv(path, stringsAsFactors = TRUE))
  results[[name]] <- list(environments = lapply(split(d, d$environment), one_environment))
  if (is.null(d$block)) results[[name]]$anova <- sources(d)
}
barley <- transform(read.csv("data/barley.csv"), environment = paste(site, year))
table <- anova(lm(yield ~ environment + variety, barley))
results$barley <- list(df = table$Df, ss = table$`Sum Sq`, f = table$`F value`[1:2],
                       p_value = table$`Pr(>F)`[1:2])
write_json(results, file.path(here, "results.json"), auto_unbox = TRUE, digits = I(10), pretty = TRUE)
