# Writes scalar.csv: log densities and log tails from R, at general parameters and far into the tails.
#   Rscript scalar.R
rows <- list()
# d gives the log density at x, and p(x, lower) the log of a tail.
record <- function(name, args, x, d, p) {
  text <- function(v) sprintf("%.17g", v)
  # The log of a tail near 1 is known best from the other tail.
  tail_at <- function(x, lower) if (p(x, !lower) < -3) log1p(-exp(p(x, !lower))) else p(x, lower)
  rows[[length(rows) + 1]] <<- data.frame(
    name, args = paste(args, collapse = " "), x = as.character(x),
    density = text(sapply(x, d)), lower = text(sapply(x, tail_at, TRUE)), upper = text(sapply(x, tail_at, FALSE)))
}
# One of R's own families, after the change of variable (x - shift) * rate.
base <- function(name, args, x, family, ..., shift = 0, rate = 1) {
  d <- get(paste0("d", family))
  p <- get(paste0("p", family))
  record(name, args, x, function(x) d((x - shift) * rate, ..., log = TRUE) + log(rate),
         function(x, lower) p((x - shift) * rate, ..., lower.tail = lower, log.p = TRUE))
}
# A family given by the log of one tail, which R differentiates.
by_tail <- function(name, args, x, log_tail, is_lower = FALSE) {
  at <- function(e, x) eval(e, c(setNames(as.list(args), letters[seq_along(args)]), x = x))
  log_tail <- substitute(log_tail)
  record(name, args, x, function(x) at(log_tail, x) + log(abs(at(D(log_tail, "x"), x))), function(x, lower) {
    t <- at(log_tail, x)
    if (lower == is_lower) t else if (t > -1) log(-expm1(t)) else log1p(-exp(t))
  })
}
# A family given by log weights on a finite support.
by_weights <- function(name, args, x, support, weights) {
  total <- function(w) if (length(w)) max(w) + log(sum(exp(w - max(w)))) else -Inf
  record(name, args, x, function(x) weights[support == x] - total(weights),
         function(x, lower) total(weights[(support <= x) == lower]) - total(weights))
}
integral <- function(f, ends) sum(mapply(function(a, b) integrate(f, a, b, rel.tol = 1e-12, abs.tol = 0)$value, head(ends, -1), ends[-1]))

base("dnorm", c(1.5, 4), c(-300, -3, 1.2, 1.5, 5, 40), "norm", 1.5, 0.5)
base("dlnorm", c(0.3, 0.25), c(-1, 0, 1e-40, 0.7, 9, 1e30), "lnorm", 0.3, 2)
for (k in c(0.4, 1, 4.5, 300, 1e7)) base("dt", c(2, 9, k), c(-1e6, -8, 1.9, 2, 2.6, 15), "t", k, shift = 2, rate = 3)
base("dt", c(0, 1, 3), c(-1e120, 1e60), "t", 3)
base("dlogis", c(-1, 2.5), c(-400, -2, 0.3, 500), "logis", -1, 0.4)
record("ddexp", c(1, 3), c(-300, 0.2, 1.7, 90), function(x) dexp(abs(x - 1), 3, log = TRUE) - log(2),
       function(x, lower) if (lower == (x < 1)) -3 * abs(x - 1) - log(2) else log1p(-exp(-3 * abs(x - 1)) / 2))
for (a in c(1e-9, 0.001, 0.4, 1, 2.7, 40)) base("dgamma", c(a, 1.7), c(-1, 0, 1e-200, 0.01, 0.8, 3, 25, 2000), "gamma", a, 1.7)
base("dgamma", c(1e6, 2), c(4.5e5, 499900, 5e5, 501000, 6e5), "gamma", 1e6, 2)
base("dexp", 0.3, c(0, 1e-30, 2, 1e4), "exp", 0.3)
base("dchisqr", 3.5, c(1e-20, 2, 9, 3000), "chisq", 3.5)
base("df", c(3, 7.5), c(1e-30, 0.6, 4, 1e25), "f", 3, 7.5)
base("dweib", c(1.6, 0.2), c(0, 1e-30, 0.9, 4, 300), "weibull", 1.6, 0.2^(-1 / 1.6))
base("dweib", c(1, 2), c(0, 3), "weibull", 1, 0.5)
base("dweib3", c(1.6, 0.2, -2), c(-3, -1.99, 0.9, 300), "weibull", 1.6, 0.2^(-1 / 1.6), shift = -2)
base("dunif", c(-2, 5), c(-3, -1.99, 1, 4.5, 6), "unif", -2, 5)
for (s in list(c(2.5, 6), c(0.01, 0.3), c(1, 1), c(900, 0.5), c(4000, 7000))) {
  base("dbeta", s, c(0, 1e-100, 0.02, 0.36, 0.9, 0.999999, 1), "beta", s[1], s[2])
}
record("dgen.gamma", c(2.2, 0.7, 1.8), c(1e-40, 0.5, 3, 90),
       function(x) dgamma((0.7 * x)^1.8, 2.2, log = TRUE) + log(1.8 * 0.7^1.8 * x^0.8),
       function(x, lower) pgamma((0.7 * x)^1.8, 2.2, lower.tail = lower, log.p = TRUE))
record("dscaled.gamma", c(2.5, 3), c(1e-30, 0.05, 2, 1e20), function(x) dt(x^-0.5 / 2.5, 3, log = TRUE) - log(2.5 * x^1.5),
       function(x, lower) pf(1 / (x * 2.5^2), 1, 3, lower.tail = !lower, log.p = TRUE))

# R's non-central functions lose precision in the tails, so these follow the definitions.
for (s in list(c(3, 2.5), c(0.7, 150))) {
  j <- 0:3000
  mixed <- function(w) { w <- w + dpois(j, s[2] / 2, log = TRUE); max(w) + log(sum(exp(w - max(w)))) }
  record("dnchisqr", s, c(1e-6, 1, 7, 160, 2500), function(x) mixed(dchisq(x, s[1] + 2 * j, log = TRUE)),
         function(x, lower) mixed(pchisq(x, s[1] + 2 * j, lower.tail = lower, log.p = TRUE)))
}
base("dnchisqr", c(3, 0), c(0.5, 40), "chisq", 3)
for (s in list(c(0.6, 4, 5), c(-3, 9, 1.5), c(1, 1, 80))) {
  over_scale <- function(f) log(integral(function(u) f(u) * dgamma(u^2, s[3] / 2, s[3] / 2) * 2 * u, c(0, 2^seq(-12, 5, 0.25))))
  record("dnt", s, c(-12, -2.5, 0, 0.8, 9), function(x) over_scale(function(u) u * dnorm(x * u, s[1], s[2]^-0.5)),
         function(x, lower) over_scale(function(u) pnorm(x * u, s[1], s[2]^-0.5, lower.tail = lower)))
}

for (s in list(c(1, 2, 6), c(1, 1, 6), c(0, 1, 3, 7))) {
  corners <- if (length(s) == 3) s[c(1, 2, 2, 3)] else s
  height <- function(x) pmin(1, (x - corners[1]) / diff(corners[1:2]), (corners[4] - x) / diff(corners[3:4]))
  area <- function(from, to) integral(height, unique(c(from, s[s > from & s < to], to)))
  record(if (length(s) == 3) "dtriang" else "dtrap", s, c(min(s) + 0.25, 2.5, 5.9), function(x) log(height(x) / area(min(s), max(s))),
         function(x, lower) log((if (lower) area(min(s), x) else area(x, max(s))) / area(min(s), max(s))))
}

for (p in c(0, 1e-20, 0.3, 1)) base("dbern", p, c(-1, 0, 1, 2), "binom", 1, p)
for (s in list(c(0.3, 12), c(0, 4), c(1, 4), c(0.5, 0))) base("dbin", s, c(0, 1, 4, 11, 12, 13), "binom", s[2], s[1])
base("dbin", c(0.001, 1e6), c(0, 800, 1000, 1040, 5000), "binom", 1e6, 0.001)
for (m in c(0, 1e-12, 3.7, 900)) base("dpois", m, c(-1, 0, 3, 30, 880, 5000), "pois", m)
suppressWarnings(base("dpois", 3.7, 2.5, "pois", 3.7))
for (s in list(c(0.3, 2.4), c(1, 3), c(0.4, 0), c(0.01, 0.05), c(0.9999, 5e4))) base("dnegbin", s, c(0, 1, 6, 400), "nbinom", s[2], s[1])
for (p in c(0.2, 1)) base("dgeom0", p, c(0, 3, 5000), "geom", p)
base("dgeom1", 0.2, c(0, 1, 3, 5000), "geom", 0.2, shift = 1)
by_weights("dbetabin", c(0.6, 3, 20), c(0, 4, 19, 20), 0:20, lchoose(20, 0:20) + lbeta(0.6 + 0:20, 23 - 0:20))
by_weights("dhyper", c(12, 7, 10, 2.5), c(3, 7, 9, 10), 3:10, dhyper(3:10, 12, 7, 10, log = TRUE) + 3:10 * log(2.5))
base("dhyper", c(900, 2000, 700, 1), c(0, 150, 217, 600), "hyper", 900, 2000, 700)
by_weights("dzipf", 4.5, c(1, 2, 30), 1:2e6, -4.5 * log(1:2e6))

by_tail("dpar", c(2.5, 1.5), c(1.501, 2, 1e40), a * log(b / x))
by_tail("dgumbel", c(1, 2), c(-2, 0.7, 3, 200), -exp(-b * (x - a)), TRUE)
by_tail("dlog.weib", c(1, 2), c(-300, 0.7, 3, 14), -exp((x - a) / b))
for (shape in c(0.3, -0.2)) {
  by_tail("dgev", c(1, 2, shape), c(-5, 0.7, 3, 10.9), -(1 + c * (x - a) / b)^(-1 / c), TRUE)
  by_tail("dgpar", c(1, 2, shape), c(1.001, 3, 10.9), -log1p(c * (x - a) / b) / c)
}
by_tail("dgev", c(1, 2, 0), c(-5, 0.7, 90), -exp(-(x - a) / b), TRUE)
base("dgpar", c(1, 2, 0), c(0, 1.5, 90), "exp", 0.5, shift = 1)
ages <- c(1e-4, 0.4, 1.3, 3.5)
by_tail("dbs", c(0.8, 1.4), c(0.01, 0.4, 1.3, 12), log(pnorm((sqrt(x / b) - sqrt(b / x)) / a)), TRUE)
by_tail("dinv.gauss", c(1.4, 2), c(0.01, 0.4, 1.3, 9),
        log(pnorm(sqrt(b / x) * (x / a - 1)) + exp(2 * b / a) * pnorm(-sqrt(b / x) * (x / a + 1))), TRUE)
by_tail("dinv.weib", c(1.7, 0.8), c(ages, 1e9), -(b / x)^a, TRUE)
by_tail("dburrX", c(1.7, 0.8), c(0.01, 0.4, 1.3, 20), a * log1p(-exp(-(b * x)^2)), TRUE)
by_tail("dexp.weib", c(1.7, 0.8), c(0.01, 0.4, 1.3, 20), b * log1p(-exp(-x^a)), TRUE)
by_tail("dgen.exp", c(1.7, 0.8), c(ages, 300), a * log1p(-exp(-b * x)), TRUE)
by_tail("dlog.logis", c(1.7, 0.8), c(ages, 1e9), -log1p((x / b)^a))
by_tail("dlogistic.exp", c(1.7, 0.8), c(ages, 100), -log1p(expm1(b * x)^a))
by_tail("dext.exp", c(1.7, 0.8), c(ages, 300), log(a) - b * x - log(1 - (1 - a) * exp(-b * x)))
by_tail("dext.weib", c(1.7, 0.8), c(0.01, 0.4, 1.3, 20), log(b) - x^a - log(1 - (1 - b) * exp(-x^a)))
by_tail("dburrXII", c(1.7, 0.8), c(ages, 1e9), -a * log1p(x^b))
by_tail("dexp.power", c(1.7, 0.8), ages, -expm1((b * x)^a))
by_tail("dflex.weib", c(1.7, 0.8), c(0.01, 0.4, 1.3, 4), -exp(a * x - b / x))
by_tail("dgp.weib", c(1.7, 0.8), c(ages, 100), -expm1(b * log1p(x^a)))
by_tail("dgpz", c(1.7, 0.8), ages, -b / a * expm1(a * x))
by_tail("dlin.fr", c(1.7, 0.8), c(ages, 100), -a * x - b * x^2 / 2)
by_tail("dweib.modified", c(1.7, 0.8, 0.3), c(ages, 20), -a * x^b * exp(c * x))

# The Pareto family from actuar, the diffusion model from RWiener, and von Mises from circular.
library(actuar, include.only = c("dpareto4", "ppareto4"))
heavy <- function(name, args, shape, scale, least, inequality) {
  base(name, args, least + c(0.01, 0.7, 30, 1e9), "pareto4", min = least, shape1 = shape, shape2 = 1 / inequality, scale = scale)
}
heavy("dpar4", c(2.5, 1.5, -1, 0.6), 2.5, 1.5, -1, 0.6)
heavy("dpar3", c(1.5, -1, 1.6), 1, 1.5, -1, 1.6)
heavy("dpar2", c(2.5, 1.5, -1), 2.5, 1.5, -1, 1)
heavy("dlomax", c(2.5, 1.5), 2.5, 1.5, 0, 1)
heavy("dmouch", 1.5, 1, 1.5, 0, 1)
for (shape in c(0.3, -0.2)) by_tail("dgenpar", c(2, 1, shape), c(1.001, 3, 10.9), -log1p(c * (x - b) / a) / c)
for (s in list(c(3.7, 2.4), c(0, 3), c(40, 0.05), c(5, 5e4))) base("dgampois", s, c(0, 1, 6, 400), "nbinom", size = s[2], mu = s[1])
# A family given by its density, which R integrates between the breaks.
by_density <- function(name, args, x, f, breaks) {
  mass <- function(ends) sum(mapply(function(a, b) integrate(f, a, b, rel.tol = 1e-12, abs.tol = 0)$value, head(ends, -1), ends[-1]))
  record(name, args, x, function(x) log(f(x)), function(x, lower) log(mass(if (lower) c(breaks[breaks < x], x) else c(x, breaks[breaks > x]))))
}
for (s in list(c(1, 2), c(6, 0.3), c(-2, 0), c(3, 80))) {
  f <- function(x) suppressWarnings(circular::dvonmises(x, s[1], s[2]))
  by_density("dvonmises", s, c(0.1, 1.2, 3.1, 6), f, seq(0, 2 * pi, length.out = 20))
}
for (s in list(c(1.5, 0.2, 0.4, 0.8), c(0.8, 0.3, 0.7, 0), c(2, 0.1, 0.5, -3))) {
  one <- function(x) RWiener::dwiener(abs(x), s[1], s[2], s[3], s[4], if (x > 0) "upper" else "lower")
  by_density("dwiener", s, c(-1.4, -0.4, 0.45, 0.9, 2), Vectorize(one), c(-1, 1) %o% c(s[2], 0.6, 1.5, 4, 30) |> sort())
}

write.csv(do.call(rbind, rows), "scalar.csv", row.names = FALSE, quote = FALSE)
