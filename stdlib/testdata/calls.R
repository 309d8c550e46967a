# Writes calls.json: the values of function calls, from JAGS where it has the function and otherwise from R.
#   Rscript calls.R
suppressMessages({ library(rjags); for (m in c("glm", "mix", "msm")) load.module(m) })
lines <- character()
tensor <- function(v) list(dims = I(if (is.null(dim(v))) length(v)[length(v) != 1] else unname(dim(v))), cells = I(as.numeric(v)))
known <- function(want, .name, ...) {
  case <- list(name = .name, args = lapply(list(...), tensor), want = tensor(drop(want)))
  lines <<- c(lines, jsonlite::toJSON(case, auto_unbox = TRUE, digits = I(15)))
}
jags <- function(.name, ...) {
  args <- setNames(list(...), paste0("a", seq_along(list(...))))
  call <- if (.name == "%*%") "a1 %*% a2" else sprintf("%s(%s)", .name, paste(names(args), collapse = ", "))
  model <- jags.model(textConnection(sprintf("model { y <- %s \n z ~ dnorm(0, 1) }", call)), args, quiet = TRUE)
  y <- jags.samples(model, "y", 1, progress.bar = "none")$y
  known(array(as.numeric(y), dim(y)), .name, ...)
}

for (f in c("abs", "arccos", "acos", "arcsin", "asin", "arcsinh", "asinh", "arctan", "atan", "arctanh", "atanh", "cos", "cosh", "exp",
            "icloglog", "ilogit", "logfact", "phi", "sin", "sinh", "tan", "tanh")) for (x in c(-0.6, 0.35)) jags(f, x)
for (f in c("arccosh", "acosh", "log", "loggam", "sqrt")) jags(f, 2.7)
for (f in c("cloglog", "logit", "probit")) for (p in c(0.001, 0.8)) jags(f, p)
for (f in c("round", "trunc", "step")) for (x in c(-2.5, -0.2, 0, 0.5, 2.7)) jags(f, x)
for (f in c("floor", "ceiling", "log1p", "expm1")) for (x in c(-0.4, 2.5)) known(get(f)(x), f, x)
for (f in c("%%", "%/%")) for (x in c(-7, 7, 7.5)) known(get(f)(x, 3), f, x, 3)
jags("pow", 1.7, -2.3); jags("pow", -2, 3); jags("equals", 2, 2); jags("equals", 2, 3); jags("ifelse", 0, 1, 2); jags("ifelse", -3, 1, 2)
known(pgamma(1.3, 2.5), "gammap", 2.5, 1.3)

v <- c(0.4, -1.5, 3, 0.9); tied <- c(2, 1, 2, 0, 1); w <- c(2, 0.5, 1.25, 3)
A <- matrix(c(1, 4, -2, 0.5, 3, 7, 2, -1), 2)
S <- matrix(c(2, 0.3, -0.5, 0.3, 1, 0.2, -0.5, 0.2, 1.5), 3); R <- matrix(c(1, -0.4, 0.1, -0.4, 3, 0.6, 0.1, 0.6, 0.8), 3)
B <- matrix(c(0, 2, 1, 3, -1, 0.5, 1, 4, -2), 3)
for (f in c("sum", "prod", "max", "min", "mean", "sd")) { jags(f, v); jags(f, A) }
for (f in c("sum", "max", "min", "c")) jags(f, v, 5, w)
for (f in c("sort", "rank", "order")) jags(f, v)
jags("rank", tied); jags("order", tied)
jags("inprod", v, w); jags("rep", v, 2); jags("rep", v, c(2, 0, 1, 3)); jags("t", A)
jags("%*%", A, v); jags("%*%", v, w); jags("%*%", c(2, -1), A); jags("%*%", S, B); known(v %*% t(w), "%*%", v, t(w))
jags("inverse", S); jags("logdet", S); jags("inverse", diag(w)); jags("logdet", diag(w)); known(solve(B), "inverse", B)
jags("mexp", matrix(c(-3, 1, 0, 2, -1.5, 0, 1, 0.5, 0), 3)); known(rev(eigen(S)$values), "eigen.vals", S)
for (e in c(-3, 0.1, 1.4, 9)) jags("interp.lin", e, c(-1, 0.5, 2, 4), w)
for (t in c(-2, 0.5, 0.6, 5)) jags("dinterval", t, c(-1, 0.5, 2))
jags("dround", 1.2367, 2); jags("dround", 1267, -2); known(6.5, "dsum", 1, 2.5, 3)
known(cumsum(v), "cumsum", v); known(sort(v)[3], "ranked", v, 3); known(3, "rank", tied, 2); known(5, "rank", tied, 1)

families <- list(beta = c(2, 3.5), bin = c(0.3, 9), chisqr = 3, dexp = c(1, 2), exp = 0.7, f = c(4, 6), gamma = c(2.5, 3),
                 gen.gamma = c(2, 0.8, 1.5), hyper = c(6, 8, 5, 1.7), logis = c(1, 2), lnorm = c(0.2, 3), negbin = c(0.4, 2.5),
                 nchisqr = c(3, 1.5), norm = c(2, 0.3), par = c(2, 0.25), pois = 2.2, t = c(0.3, 2, 5), weib = c(1.5, 0.6))
for (family in names(families)) {
  x <- if (family == "beta") 0.4 else if (family %in% c("bin", "hyper", "negbin", "pois")) 1 else 0.7
  for (prefix in c("d", "p", "q", "logdensity.")) {
    do.call(jags, c(paste0(prefix, family), if (prefix == "q") 0.83 else x, as.list(families[[family]])))
  }
}

known(0.3, "dbern", 1, 0.3); known(0.7, "pbern", 0, 0.3); known(1, "qbern", 0.83, 0.3); jags("logdensity.bern", 0, 0.3)

x <- c(0.5, -1, 2); mu <- c(1, 0.2, -0.3); p <- c(0.2, 0.5, 0.3); cuts <- c(-1, 0.5, 2)
jags("logdensity.mnorm", x, mu, S); jags("logdensity.mnorm.vcov", x, mu, S); jags("logdensity.mt", x, mu, S, 4.5)
jags("logdensity.wish", S, R, 4.5)
jags("logdensity.dirch", p, c(0.5, 2, 3)); jags("logdensity.dirch", c(0.25, 0, 0.75), c(0.5, 0, 3))
jags("logdensity.cat", 3, w); jags("logdensity.multi", c(2, 0, 1, 4), w, 7); jags("logdensity.multi", c(2, 0, 5), c(1, 0, 3), 7)
jags("logdensity.sample", c(1, 0, 1, 0), w, 2); jags("logdensity.normmix", 0.4, mu, c(1, 4, 0.5), p)
jags("logdensity.betabin", 3, 1.5, 2, 9); jags("logdensity.nt", 1.1, 0.5, 2, 6)
for (k in 1:4) for (link in c("logis", "norm")) for (location in c(0.3, -20)) {
  above <- c(1, get(paste0("p", link))(cuts - location, lower.tail = FALSE), 0)
  known(log(-diff(above))[k], if (link == "logis") "logdensity.ordered.logit" else "logdensity.ordered.probit", k, location, cuts)
}
known(2.5 / sum(w), "pcat", 2, w); known(plogis(0.5 - 0.3), "pordered.logit", 2, 0.3, cuts)
known(sum(p * pnorm(0.4, mu, c(1, 4, 0.5)^-0.5)), "pnormmix", 0.4, mu, c(1, 4, 0.5), p)
known(log(dt(1.7^-0.5 / 2.5, 3) / (2.5 * 1.7^1.5)), "logdensity.scaled.wishart", 1.7, 2.5, 3)
for (f in c("besselI", "besselJ", "besselK", "besselY")) {
  for (s in list(c(0.01, 0), c(2.5, 1), c(0.3, 0.5), c(7, 2.3), c(3, 25.7), c(60, 0.2), c(400, 33.3), c(1.5, -1.3))) known(get(f)(s[1], s[2]), f, s[1], s[2])
}
for (f in c("besselI", "besselK")) for (s in list(c(2000, 3), c(1.5, -1.3))) known(get(f)(s[1], s[2], TRUE), f, s[1], s[2], 1)
known(1, "dconstraint", 1); known(0, "dconstraint", 0)
known(log(RWiener::dwiener(0.7, 1.5, 0.2, 0.4, 0.8, "lower")), "dlogwiener", -0.7, 1.5, 0.2, 0.4, 0.8)
for (x in c(2.5, 5)) jags("logdensity.pick", x, 0.3, 2.5, 5)

writeLines(c("[", paste0(lines, c(rep(",", length(lines) - 1), "")), "]"), "calls.json")
