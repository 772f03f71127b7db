# Prints the values that are frozen in test_survey.py:
#   python -m tests.driver.survey_sample | Rscript tests/driver/survey_reference.R
suppressMessages(library(survey))
d <- read.csv(file("stdin"), colClasses = c(g = "character"))
d$f <- as.numeric(d$g == "F")
d$g <- NULL  # svyglm would take it for a variable of its own
d$graded <- ordered(d$q2)

columns <- function(prefix) d[grep(paste0("^", prefix, "_"), names(d))]
replicated <- function(prefix, ...) suppressWarnings(svrepdesign(
  data = d, weights = ~weight, repweights = columns(prefix), mse = TRUE, ...
))
paired <- svydesign(~half, strata = ~zone, weights = ~weight, nest = TRUE, data = d)
designs <- list(
  jk1 = replicated("jk1", type = "JK1", scale = 23 / 24),
  jk2 = replicated("jk2", type = "JK2"),
  jk2_full = as.svrepdesign(paired, type = "JKn", mse = TRUE),
  brr = replicated("brr", type = "BRR"),
  fay = replicated("fay", type = "Fay", rho = 0.3),
  weight = svydesign(~1, weights = ~weight, data = d)
)

# D-DIF and the SMD, as functions of weighted totals in each score and group.
over <- function(term) {
  paste0("(", paste(sapply(0:4, function(k) gsub("#", k, term)), collapse = " + "), ")")
}
d_dif <- paste(
  "-2.35 * log(", over("r#0 * (n#1 - r#1) / (n#0 + n#1)"), "/",
  over("r#1 * (n#0 - r#0) / (n#0 + n#1)"), ")"
)
smd <- paste(over("s#1 - n#1 * s#0 / n#0"), "/", over("n#1"))
cells <- list()
for (k in 0:4) for (f in 0:1) {
  cell <- as.numeric(d$score == k & d$f == f)
  cells[paste0(c("n", "r", "s"), k, f)] <- list(cell, cell * d$q1, cell * d$q2)
}
cells <- as.data.frame(cells)
of_totals <- function(text, design) {
  formula <- str2lang(text)
  found <- if (inherits(design, "svyrep.design")) {
    withReplicates(design, function(w, data) eval(formula, as.list(colSums(cells * w))))
  } else {
    svycontrast(svytotal(as.matrix(cells), design), formula)
  }
  c(coef(found), SE(found))
}

# The group's coefficient and its standard error, then two Wald statistics.
regression <- function(fit, response, score) {
  second <- fit(as.formula(paste(response, "~", score, "+ f")))
  third <- fit(as.formula(paste(response, "~", score, "* f")))
  wald <- function(names) {
    places <- match(names, names(coef(third)))
    b <- coef(third)[places]
    drop(b %*% solve(vcov(third)[places, places], b))
  }
  product <- paste0(score, ":f")
  place <- match("f", names(coef(second)))
  c(coef(second)[place], sqrt(vcov(second)[place, place]), wald(product), wald(c("f", product)))
}

for (name in names(designs)) {
  design <- designs[[name]]
  binary <- function(formula) {
    svyglm(formula, design, family = quasibinomial(), control = list(epsilon = 1e-14))
  }
  ordinal <- function(formula) {
    tight <- list(reltol = 1e-15, maxit = 1000)
    if (name == "weight") return(svyolr(formula, design, control = tight))
    # svyolr refits replicates at optim's default tolerance, good to three digits.
    withReplicates(design, function(w, data) {
      data$w <- w / mean(w)
      coef(suppressWarnings(MASS::polr(formula, data, weights = w, control = tight)))
    })
  }
  found <- list(
    d_dif = of_totals(d_dif, design),
    smd = of_totals(smd, design),
    binary = regression(binary, "q1", "score"),
    continuous = regression(binary, "q1", "theta"),
    ordinal = regression(ordinal, "graded", "score")
  )
  for (what in names(found)) {
    values <- paste(sprintf("%.9g", found[[what]]), collapse = ", ")
    cat(sprintf('    ("%s", "%s"): [%s],\n', name, what, values))
  }
}
