# Writes the small series in this folder, and variants.json: their posteriors under each variant of joinpoint.bm.
source("importance.R")
set.seed(1)

variants <- list()
d1 <- save("negbin", data.frame(year = t, count = rnbinom(n, 60, mu = 150 * exp(peak)), population = 1))
variants$negbin <- list(start = function(k) c(4.8, -2), fit = function(line, eta, own, ...) {
  extra <- exp(own[, 1])
  list(log = rowSums(matrix(dnbinom(across(d1$count, nrow(eta)), 1 / extra^2, mu = exp(eta), log = TRUE), nrow(eta))) -
         5 * extra + log(extra * (extra > 0.001)), W = 1 / (exp(-line) + extra^2), values = cbind(extra, aapc = annual(eta)))
})
d2 <- save("binomial", data.frame(year = t, count = rbinom(n, 50, plogis(1 + 2.5 * peak)), population = 50))
variants$binomial <- list(start = function(k) 0.6, fit = function(line, eta, ...) list(
  log = drop(eta %*% d2$count) - 50 * rowSums(log1p(exp(eta))), W = 50 * dlogis(line), values = cbind(aapc = annual(plogis(eta, log.p = TRUE)))
))
d3 <- save("rates", data.frame(year = t, rate = round(20 * exp(peak + rnorm(n, 0, 0.11)), 2), se = seq(1, 2.1, 0.1)))
normal <- function(eta, trust) {
  W <- trust * across((d3$rate / d3$se)^2, nrow(eta))
  list(log = rowSums(log(W) - W * (eta - across(log(d3$rate), nrow(eta)))^2) / 2, W = W, values = cbind(aapc = annual(eta), `fitted[1]` = exp(eta[, 1])))
}
variants$rates <- list(start = function(k) 2.8, fit = function(line, eta, ...) normal(eta, 1))
variants$rescaled <- list(file = "rates", settings = "rescale=1", start = function(k) c(2.8, 0), fit = function(line, eta, own, ...) {
  trust <- exp(own[, 1]); result <- normal(eta, trust)
  modifyList(result, list(log = result$log + 0.001 * log(trust) - 1e-12 * mean((d3$rate / d3$se)^2) * trust, values = cbind(result$values, se_factor = trust^-0.5)))
})
d4 <- save("jump", data.frame(year = t, count = rpois(n, 150 * exp(peak) / ifelse(t < 10, 1.4, 1)), population = 1))
jump <- function(mean, sd) function(line, eta, own, ...) {
  offset <- -outer(own[, 1], t < 10)
  list(log = poisson(d4$count, eta + offset) + dnorm(own[, 1], mean, sd, log = TRUE), W = exp(line + offset),
       values = cbind(comparability = exp(own[, 1]), aapc = annual(eta)))
}
variants$jump <- list(settings = "jump_year=10", start = function(k) c(4.8, 0.3), fit = jump(0, 1))
variants$bridged <- list(file = "jump", settings = c("jump_year=10", "ratio=1.4", "ratio_se=0.07"), start = function(k) c(4.8, 0.3), fit = jump(log(1.4), 0.05))
people <- cbind(1e5 + 5e3 * t, 8e4, 3e4 + 4e3 * t)
y5 <- matrix(rpois(3 * n, people * outer(exp(peak), c(0, 6e-4, 4e-4))), n)
save("age", data.frame(year = t, age = rep(c(0, 40, 75), each = n), count = c(y5), population = c(people)))
variants$age <- list(settings = "standard=2", start = function(k) c(-7.6, -8, -0.4), spread = c(0.3, 8, 1), fit = function(line, eta, own, ...) {
  effect <- cbind(own[, 1], 0, own[, 2])
  each <- lapply(1:3, function(a) poisson(y5[, a], eta + effect[, a] + across(log(people[, a]), nrow(eta))))
  list(log = Reduce(`+`, each) - rowSums(effect^2) / 50, W = exp(line) * exp(effect) %*% base::t(people),
       values = cbind(aapc = annual(eta), `fitted[1]` = exp(eta[, 1]) * drop(exp(effect) %*% c(47000, 44000, 9000))))
})
y6 <- matrix(rpois(2 * n, exp(peak + cbind(log(60) + 0.015 * x, log(40) - 0.015 * x))), n)
save("groups", data.frame(year = t, group = rep(c("a", "b"), each = n), count = c(y6)))
groups <- function(differ) list(start = function(k) c(3.7, 0.3, rep(0, differ * (k + 1))), fit = function(line, eta, own, B) {
  k <- length(B); W <- 2 * cosh(own[, 1] / sqrt(2)) * exp(line)
  slope <- if (differ) outer(own[, 2], x) else 0 * eta
  sizes <- if (differ) bend(B, own[, -(1:2), drop = FALSE]) else 0
  apart <- (own[, 1] + slope + sizes) / sqrt(2)
  prior <- log_cauchy(k + 1, log_det(B, W / (2 * n)) + log(drop(W %*% x^2) / (2 * n)), rowSums(W * (slope^2 + sizes^2)) / (2 * n))
  list(log = poisson(y6[, 1], eta + apart) + poisson(y6[, 2], eta - apart) + differ * prior, W = W,
       values = cbind(differ, `group_aapc[1]` = annual(eta + apart)))
})
variants$groups <- list(parts = lapply(0:1, groups))
d7 <- save("sparse", data.frame(year = t, count = c(0, 1, 0, 2, 1, 4, 3, 1, 2, 0, 0, 1)))
variants$sparse <- list(model = "joinpoint.bm", start = function(k) 0, spread = 3, fit = function(line, eta, ...) list(
  log = poisson(d7$count, eta), W = exp(line), values = cbind(`mu[6]` = exp(eta[, 6]))
))

write_cases(variants, "variants.json")
