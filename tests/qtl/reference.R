# Makes reference.json from the pepper example. From the project's folder:
#   Rscript tests/qtl/reference.R
# The same calls are read as each kind of population. The "gaps" cases blank some calls and
# yields by a fixed rule, which the tests repeat.
suppressMessages({library(qtl); library(jsonlite); library(nlme)})

cells <- read.csv("data/pepper.csv")
read_pepper <- function(kind) {
  capture.output(cross <- read.cross("csv", file = "data/pepper_markers.csv",
    genotypes = c("A", "H"), crosstype = kind, estimate.map = FALSE))
  yields <- tapply(cells$yield, list(cells$genotype, cells$environment), c)
  cross$pheno <- data.frame(yields[as.character(cross$pheno$id), ], check.names = FALSE)
  cross
}
with_gaps <- function(cross) {
  for (chromosome in names(cross$geno)) {
    calls <- cross$geno[[chromosome]]$data
    calls[(3 * row(calls) + 5 * col(calls)) %% 11 == 0] <- NA
    cross$geno[[chromosome]]$data <- calls
  }
  cross$pheno[(row(cross$pheno) + 2 * col(cross$pheno)) %% 7 == 0] <- NA
  cross
}
probabilities <- function(cross) calc.genoprob(cross, step = 2, error.prob = 1e-4)
second <- function(cross, chromosome, position) {
  prob <- cross$geno[[chromosome]]$prob
  prob[, which.min(abs(attr(prob, "map") - position)), 2]
}

scans <- function(cross) {
  cross <- probabilities(cross)
  lods <- lapply(1:12, function(j) suppressWarnings(scanone(cross, pheno.col = j, method = "hk")))
  tops <- lapply(lods, function(lod) t(sapply(1:12, function(chromosome) {
    top <- max(lod, chr = chromosome)
    c(top$pos, top$lod, range(lodint(lod, chr = chromosome, drop = 1.5)$pos))
  })))
  list(first_line_on_chromosome_1 = unname(cross$geno[[1]]$prob[1, , 2]),
       first_environment_every_10th = lods[[1]]$lod[seq(1, nrow(lods[[1]]), 10)],
       position_lod_from_to = tops)
}

backcross <- probabilities(read_pepper("bc"))
set.seed(1)
shuffles <- sapply(c(1, 6, 12), function(j)
  scanone(backcross, pheno.col = j, method = "hk", n.perm = 2000, verbose = FALSE))

# Two fixed loci in three environments. gls fits variances and correlations by REML.
gaps <- probabilities(with_gaps(read_pepper("bc")))
long <- data.frame(line = rep(1:200, 3), j = rep(1:3, each = 200), y = unlist(gaps$pheno[, 1:3]),
                   a = second(gaps, "2", 56), b = second(gaps, "8", 40))
long$environment <- factor(long$j)
fit <- gls(y ~ 0 + environment + environment:a + environment:b, na.omit(long),
  correlation = corSymm(form = ~ j | line), weights = varIdent(form = ~ 1 | environment),
  control = glsControl(tolerance = 1e-10, msTol = 1e-12))

yields <- as.matrix(backcross$pheno)
a <- second(backcross, "2", 56); b <- second(backcross, "8", 40)
p_value <- function(y) anova(lm(y ~ a + b), lm(y ~ a))[2, "Pr(>F)"]

write_json(list(
  versions = list(R = R.version.string, qtl = format(packageVersion("qtl")),
                  nlme = format(packageVersion("nlme"))),
  backcross = scans(read_pepper("bc")),
  `doubled-haploid with gaps` = scans(with_gaps(read_pepper("dh"))),
  `ril with gaps` = scans(with_gaps(read_pepper("riself"))),
  thresholds = unname(apply(shuffles, 2, quantile, 0.95)),
  gls = list(effects = unname(coef(fit)), errors = unname(sqrt(diag(vcov(fit))))),
  manova = list(p = p_value(yields), interaction_p = p_value(yields[, -1] - yields[, 1])),
  factanal = unname(factanal(yields, 2, control = list(opt = list(factr = 10)))$uniquenesses)
), "tests/qtl/reference.json", digits = I(8), auto_unbox = TRUE)
