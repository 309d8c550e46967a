# Records reference.json from the R packages posterior, loo and coda: Rscript record.R
suppressPackageStartupMessages(library(posterior))
set.seed(1)
ar <- function(n, chains, phi) round(replicate(chains, as.numeric(arima.sim(list(ar = phi), n))), 3)
noise <- function(n, chains) matrix(round(rnorm(n * chains), 3), n)
with_value <- function(x, value) replace(x, 7, value)
text <- function(x) paste(sprintf("%.15g", as.numeric(replace(x, is.na(x), NaN))), collapse = " ")

series <- list(
  independent = noise(100, 4), odd = ar(101, 3, 0.6), one_chain = ar(200, 1, 0.5),
  antithetic = ar(100, 2, -0.9), apart = ar(700, 2, 0.9) + rep(c(0, 20), each = 700),
  unequal_spread = noise(100, 2) * rep(c(1, 4), each = 100), heavy = round(noise(100, 2) / noise(100, 2), 2),
  far_from_zero = noise(60, 2) + 1e7, ties = round(ar(151, 2, 0.7)), binary = 1 * (ar(100, 4, 0.5) > 0.5),
  rare = with_value(matrix(0, 50, 2), 1), constant = matrix(2.5, 20, 2), stuck_one = cbind(noise(40, 1), 0.25),
  missing = with_value(noise(20, 2), NaN), infinite = with_value(noise(20, 2), Inf),
  four = noise(4, 2), seven = noise(7, 2), twelve = noise(12, 2), thirteen = noise(13, 4)
)
summaries <- lapply(series, function(x) suppressWarnings(list(
  chains = ncol(x), draws = text(x),
  want = text(c(mean(x), sd(x), mcse_mean(x), quantile2(x, c(0.025, 0.5, 0.975)), rhat(x), ess_bulk(x), ess_tail(x)))
)))

densities <- lapply(c(central = 0.2, outlying = 3, extreme = 12), function(y) {
  x <- round(dnorm(y, 0.4 * ar(250, 2, 0.4), log = TRUE), 5)
  both <- array(c(x, x), c(dim(x), 2))
  loo <- suppressWarnings(loo::loo(both, r_eff = loo::relative_eff(exp(both))))
  waic <- suppressWarnings(loo::waic(both))
  list(chains = 2, draws = text(x),
       want = text(c(waic$pointwise[1, "elpd_waic"], loo$pointwise[1, "elpd_loo"], loo$diagnostics$pareto_k[1])))
})

# coda has the number of variables where the paper has the number of chains, so make them equal.
joint <- list(ar(60, 3, 0.8), ar(60, 3, 0.3), noise(60, 3))
chains <- coda::mcmc.list(lapply(1:3, function(c) coda::mcmc(sapply(joint, function(x) x[, c]))))
multivariate <- list(chains = 3, draws = text(unlist(joint)), want = text(coda::gelman.diag(chains, autoburnin = FALSE)$mpsrf))

jsonlite::write_json(list(summaries = summaries, densities = densities, multivariate = multivariate),
                     "reference.json", auto_unbox = TRUE, pretty = TRUE)
