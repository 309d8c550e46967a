# Writes the series trend-*.csv, and trend.json: their posteriors under trend.bm, for each kind of input.
source("importance.R")
set.seed(2)

# own holds the log of the innovation's sd, the logit of the persistence, and the log of the shock.
noise_of <- function(own, power, least) {
  memory <- 0.9 * plogis(own[, 2])^power
  list(memory = memory, scatter = exp(own[, 1]) / sqrt(1 - memory^2), shock = exp(own[, 3]),
       log = dnorm(own[, 1], log(0.01), 2, log = TRUE) + log(own[, 1] > log(least)) + dlogis(own[, 2], log = TRUE) +
         dnorm(own[, 3], log(0.25), 1, log = TRUE))
}

# The likelihood of one series, with the odd years summed out by the forward algorithm.
# density(i, centre, variance) is that of observation i, given what the one before it foretells.
series <- function(expected, measured, sampling, spread, noise, density) {
  before <- cbind(rep(1, nrow(expected)), 0); log_likelihood <- 0
  for (i in 1:n) {
    after <- sapply(0:1, function(odd) rowSums(sapply(0:1, function(was_odd) {
      p <- max(i - 1, 1)
      covariance <- (i > 1) * noise$memory^(t[i] - t[p]) * spread[, i] * spread[, p]
      gain <- covariance / (spread[, p]^2 + sampling[p] + was_odd * noise$shock^2)
      variance <- spread[, i]^2 - gain * covariance + odd * noise$shock^2
      before[, was_odd + 1] * dbinom(odd, 1, 0.02) * density(i, expected[, i] + gain * (measured[p] - expected[, p]), variance)
    })))
    log_likelihood <- log_likelihood + log(rowSums(after)); before <- after / rowSums(after)
  }
  log_likelihood
}

# Adds the priors that every kind shares.
finish <- function(log, line, B, noise, spread, usual, values, groups = 1) list(
  log = log + noise$log + log(c(4, 1.5, 1)[length(B) + 1]) + dnorm(rowMeans(line), 0, 10, log = TRUE) +
    dnorm((line[, n] - line[, 1]) / (t[n] - t[1]), 0, 30 / (t[n] - t[1]), log = TRUE),
  W = groups / (across(usual, nrow(line)) + spread^2 * (1 + noise$memory) / (1 - noise$memory)),
  values = cbind(values, memory = noise$memory)
)
variant <- function(file, fit, settings = NULL, start = NULL, spread = NULL) list(
  model = "trend.bm", file = paste0("trend-", file), settings = settings, fit = fit,
  start = function(k) c(0, -3, 0, -1.4, if (is.function(start)) start(k) else start), spread = c(0.2, 3, 4, 2.5, spread, rep(0.3, 4))
)
counts <- function(y, expected, noise, typical) {
  series(expected, log((y + 0.5) / typical), 1 / (y + 0.5), matrix(noise$scatter, nrow(expected), n), noise,
         function(i, centre, variance) dnbinom(y[i], 1 / variance, mu = typical * exp(centre)))
}

variants <- list()
y1 <- save("trend-counts", data.frame(year = t, count = rpois(n, 400 * exp(peak / 2 + rnorm(n, 0, 0.04) - 0.25 * (t == 10)))))$count
count_fit <- function(has_jump) function(line, eta, own, B) {
  noise <- noise_of(own, 1, 0.001); typical <- (sum(y1) + 0.5) / n
  jump <- if (has_jump) own[, 4] else 0 * own[, 1]
  log <- counts(y1, eta - outer(jump, t < 5), noise, typical) + dnorm(jump, log = TRUE)
  values <- cbind(aapc = annual(eta), scatter = noise$scatter, comparability = if (has_jump) exp(jump))
  finish(log, line, B, noise, matrix(noise$scatter, nrow(eta), n), rep(1 / typical, n), values)
}
variants$counts <- variant("counts", count_fit(FALSE))
variants$recoded <- variant("counts", count_fit(TRUE), "jump_year=5", 0)

y2 <- save("trend-share", data.frame(year = t, count = rbinom(n, 200, plogis(1 + 1.5 * peak + rnorm(n, 0, 0.1))), total = 200))$count
variants$share <- variant("share", function(line, eta, own, B) {
  noise <- noise_of(own, 1, 0.001); spread <- matrix(noise$scatter, nrow(eta), n)
  typical <- (sum(y2) + 0.5) / (200 * n + 1); smoothed <- (y2 + 0.5) / 201
  log <- series(eta, qlogis(smoothed) - qlogis(typical), 1 / (200 * smoothed * (1 - smoothed)), spread, noise, function(i, centre, variance) {
    p <- plogis(qlogis(typical) + centre); a <- 1 / (variance * (1 - p)); b <- 1 / (variance * p)
    exp(lchoose(200, y2[i]) + lbeta(y2[i] + a, 200 - y2[i] + b) - lbeta(a, b))
  })
  finish(log, line, B, noise, spread, rep(1 / (200 * typical * (1 - typical)), n), cbind(aapc = annual(plogis(qlogis(typical) + eta, log.p = TRUE))))
})

rate <- round(20 * exp(peak / 2 + rnorm(n, 0, 0.05)), 2); se <- seq(0.5, 2.7, 0.2)
save("trend-se", data.frame(year = t, rate, se))
save("trend-limits", data.frame(year = t, rate, lower = rate - 1.96 * se, upper = rate + 1.96 * se))
save("trend-alone", data.frame(year = t, rate))
rate_fit <- function(variance, linear = FALSE) function(line, eta, own, B) {
  noise <- noise_of(own, 8, 1e-5); share <- plogis(own[, 4])
  spread <- noise$scatter * sqrt(1 - share + outer(share, variance / mean(variance)))
  measured <- if (linear) rate / mean(rate) - 1 else log(rate / mean(rate))
  log <- series(eta, measured, rep(0, n), spread, noise, function(i, centre, variance) dnorm(measured[i], centre, sqrt(variance)))
  values <- cbind(aapc = annual(if (linear) log(pmax(1 + eta, 1e-6)) else eta), scatter = noise$scatter)
  finish(log + dlogis(own[, 4], log = TRUE), line, B, noise, spread, rep(0, n), values)
}
variants$se <- variant("se", rate_fit((se / rate)^2), start = 0, spread = 4)
variants$limits <- modifyList(variants$se, list(file = "trend-limits"))
variants$alone <- variant("alone", rate_fit(rep(1, n)), start = 0, spread = 4)
variants$linear <- variant("se", rate_fit(se^2, TRUE), "linear=1", 0, 4)

y3 <- matrix(rpois(2 * n, exp(peak + rnorm(2 * n, 0, 0.05) + cbind(log(60) + 0.015 * x, log(40) - 0.015 * x))), n)
save("trend-groups", data.frame(year = t, group = rep(c("a", "b"), each = n), count = c(y3)))
groups <- function(differ) variant("groups", start = function(k) c(0.3, rep(0, differ * (k + 1))), fit = function(line, eta, own, B) {
  noise <- noise_of(own, 1, 0.001); typical <- (sum(y3) + 0.5) / (2 * n)
  slope <- if (differ) outer(own[, 5], x) else 0 * eta
  sizes <- if (differ) bend(B, own[, -(1:5), drop = FALSE]) else 0
  apart <- (own[, 4] + slope + sizes) / sqrt(2)
  log <- counts(y3[, 1], eta + apart, noise, typical) + counts(y3[, 2], eta - apart, noise, typical)
  result <- finish(log, line, B, noise, matrix(noise$scatter, nrow(eta), n), rep(1 / typical, n), cbind(differ, `group_aapc[1]` = annual(eta + apart)), 2)
  W <- result$W / (2 * n)
  prior <- log_cauchy(length(B) + 1, log_det(B, W) + log(drop(W %*% x^2)), rowSums(W * (slope^2 + sizes^2)))
  modifyList(result, list(log = result$log + differ * prior))
})
variants$groups <- list(model = "trend.bm", file = "trend-groups", parts = lapply(0:1, groups))

write_cases(variants, "trend.json")
