# Writes small data sets, and reference.json: their posteriors by importance sampling, with no Markov chain.
#   Rscript reference.R
set.seed(1)
N <- 2e5
cases <- list()

# The priors return draws of d, of other variables, and a log weight.
tree <- function(total, shape, centre = function(v) 0.5, pruned = c(), levels = 2) {
  mass <- list(total)
  for (v in 1:(2^levels - 1)) {
    s <- 2 * shape(1 + floor(log2(v)))
    left <- if (v %in% pruned) 0.5 else rbeta(N, s * centre(v), s * (1 - centre(v)))
    mass[[2 * v]] <- mass[[v]] * left
    mass[[2 * v + 1]] <- mass[[v]] * (1 - left)
  }
  do.call(cbind, mass[2^levels:(2^(levels + 1) - 1)])
}
wide <- function(mean, scale) {
  z <- rt(N, 6)
  list(x = mean + scale * z, density = dt(z, 6, log = TRUE))
}
multiresolution <- function(..., a = sample(40, N, TRUE, dpois(1:40, 4)), k = rexp(N, 1 / 2), spread = 0.6) {
  u <- wide(1, spread)
  H <- exp(u$x)
  # The density of log H given a, with lambda integrated out.
  prior <- a * u$x - lgamma(a) + (1 - a) / 2 * log(100 * H) + log(besselK(sqrt(H) / 5, a - 1))
  list(d = tree(H, function(m) a * k^m, ...), shown = cbind(a, k, H), weight = prior - u$density)
}
with_beta <- function(prior, data) {
  beta <- wide(-0.6, 0.8)
  prior$shown <- cbind(prior$shown, "beta[1]" = beta$x)
  prior$weight <- prior$weight + dnorm(beta$x, 0, 10, log = TRUE) - beta$density
  c(prior, list(risk = function(i) exp(beta$x * data$arm[i])))
}
cumulative <- function(d, cuts, t) {
  starts <- c(0, head(cuts, -1))
  drop(d %*% ((pmax(pmin(t, c(head(cuts, -1), Inf)), starts) - starts) / (cuts - starts)))
}
likelihood <- function(data, d, risk = function(i) 1, cuts = 1:4, rows = seq_len(nrow(data))) {
  Reduce(`+`, lapply(rows, function(i) {
    row <- modifyList(list(time_upper = NA, time_entry = 0, time_limit = NA, case_weight = 1), as.list(data[i, ]))
    r <- risk(i)
    S <- function(t) if (is.na(t)) 0 else exp(-r * cumulative(d, cuts, t))
    j <- sum(cuts < row$time) + 1
    p <- if (!row$event || row$time > max(cuts)) S(min(row$time, max(cuts))) - S(row$time_limit)
         else if (!is.na(row$time_upper)) S(row$time) - S(row$time_upper)
         else r * d[, j] / diff(c(0, cuts))[j] * S(row$time)
    row$case_weight * log(p / (S(row$time_entry) - S(row$time_limit)))
  }))
}
record <- function(name, model, data, flags, shown, weight) {
  if (is.data.frame(data)) write.csv(data, paste0(name, ".csv"), row.names = FALSE, quote = FALSE, na = "")
  kept <- is.finite(weight)
  w <- exp(weight[kept] - max(weight[kept]))
  w <- w / sum(w)
  message(name, ": ", round(1 / sum(w^2)), " effective draws")
  expect <- apply(shown[kept, ], 2, function(x) list(mean = sum(w * x), mcse = sqrt(sum(w^2 * (x - sum(w * x))^2))))
  file <- paste0(if (is.data.frame(data)) name else data, ".csv")
  cases[[length(cases) + 1]] <<- c(list(name = name, model = model, data = file), lapply(flags, as.list), list(expect = Filter(function(e) e$mcse > 1e-12, expect)))
}
named <- function(d, format = "d[%d]") `colnames<-`(d, sprintf(format, seq_len(ncol(d))))
fit <- function(name, data, prior = multiresolution(), model = "hazard.bm", set = c(), cuts = 1:4, file = data) {
  if (is.null(prior$risk)) prior <- with_beta(prior, data)
  record(name, model, file, list(maps = "X=arm", settings = c(paste0("cuts=", paste(cuts, collapse = ",")), set)),
         cbind(prior$shown, named(prior$d)), prior$weight + likelihood(data, prior$d, prior$risk, cuts))
}

right <- data.frame(time = c(0.2, 0.5, 0.6, 1, 1.3, 1.7, 2, 2.2, 2.9, 3.1, 3.6, 4, 4.4, 5),
                    event = c(1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 0), arm = c(0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1), site = rep(1:2, 7))
base <- right[1:3]
upper <- c(0.9, NA, 2.5, 1.4, NA, 3, NA, NA, 4.5, 3.3, NA, NA, NA, NA)
entry <- c(0, 0.3, 0, 0.8, 1, 0, 1.5, 2, 0, 2.5, 3, 1, 3.5, 0)
limit <- c(0.5, 1.5, 1, NA, NA, 2.5, NA, 3.8, NA, NA, 6, NA, 5, NA)
weight <- c(3, 1, 0.5, 0, 1, 2, 1, 2, 1, 0.25, 1, 1, 1, 2)
fit("right", right)
fit("left", transform(base, time_upper = ifelse(event & time < 3, time, NA), time = ifelse(event & time < 3, 0, time)))
fit("interval", cbind(base, time_upper = upper))
fit("entry", cbind(base, time_entry = entry))
fit("truncated", cbind(base, time_limit = limit))
fit("weighted", cbind(base, case_weight = weight))
fit("mixed", cbind(base, time_upper = upper, time_entry = entry, time_limit = limit + 1.5, case_weight = weight), cuts = c(0.5, 1.5, 2.5, 4))

variant <- function(name, prior, data = right, model = paste0("hazard-", name, ".bm"), ...) fit(name, data, prior, model, file = "right", ...)
variant("fixed", multiresolution(a = 2, k = 0.3), model = "hazard.bm", set = c("a=2", "k=0.3"))
variant("discrete", multiresolution(), transform(right, time_upper = ifelse(event & time <= 4, ceiling(time), NA), time = ifelse(event & time <= 4, ceiling(time) - 1, time)))
variant("pruned", multiresolution(pruned = 2), set = "prune=2")
centre <- named(cbind(rbeta(N, 3, 2), rbeta(N, 10 / 3, 5 / 3), rbeta(N, 2.5, 2.5)), "centre[%d]")
prior <- multiresolution(centre = function(v) centre[, v])
prior$shown <- cbind(prior$shown, centre)
variant("asymmetric", prior, set = c("guess=2,1,1,1", "certainty=5"))

hazard <- matrix(rgamma(N, 1, 2), N, 4)
for (j in 2:4) hazard[, j] <- rgamma(N, 1 + rpois(N, 3 * hazard[, j - 1]), 2 + 3)
variant("gamma", list(d = hazard, weight = 0), set = c("shape=1", "rate=2", "dependence=3"))
variant("beta", list(d = matrix(-log1p(-rbeta(4 * N, 4 * (1 - exp(-0.5)), 4 * exp(-0.5))), N), weight = 0), set = c("guess=0.5", "certainty=4"))

prior <- with_beta(multiresolution(spread = 1.1), right)
sd <- abs(rnorm(N))
effect <- named(matrix(rnorm(2 * N, 0, sd), N), "centre_effect[%d]")
record("centres", "hazard-centres.bm", "right", list(maps = c("X=arm", "centre=site"), settings = "cuts=1,2,3,4"),
       cbind(prior$shown[, -3], centre_sd = sd, effect),
       prior$weight + likelihood(right, prior$d, function(i) prior$risk(i) * exp(effect[, right$site[i]])))

groups <- list(multiresolution(), multiresolution())
record("groups", "hazard-groups.bm", "right", list(maps = "group=arm", settings = "cuts=1,2,3,4"),
       cbind(named(groups[[1]]$d, "d[1,%d]"), named(groups[[2]]$d, "d[2,%d]"), "k[1]" = groups[[1]]$shown[, 2], "a[2]" = groups[[2]]$shown[, 1]),
       Reduce(`+`, lapply(1:2, function(g) groups[[g]]$weight + likelihood(right, groups[[g]]$d, rows = which(right$arm == g - 1)))))

# Cohorts of two periods and classes of two delays. The time of diagnosis is averaged over more points than the model uses.
delays <- data.frame(cohort = c(1, 1, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4), delay = c(0, 1, 2, 4, 5, 2, 3, 0, 1, 3, 0, 0, 1),
                     count = c(2, 3, 2, 1, 1, 4, 2, 1, 3, 1, 2, 1, 1), arm = c(0, 0, 1, 1, 0, 0, 1, 0, 1, 0, 0, 1, 0))
prior <- with_beta(multiresolution(a = 1), delays)
within <- lapply(0:1, function(x) sapply(-1:7, function(most) {
  if (most < 0) return(numeric(N))
  risk <- prior$risk(match(x, delays$arm))
  rowMeans(sapply(most + (1:16 - 0.5) / 16, function(t) 1 - exp(-risk * cumulative(prior$d, 1:4, min(t, 4))) * min(max((6 - t) / 2, 0), 1)))
}))
weight <- prior$weight
unreported <- matrix(0, N, 4)
for (i in seq_len(nrow(delays))) with(delays[i, ], {
  by <- function(most) rowMeans(within[[arm + 1]][, pmin(most, 2 * (4 - cohort) + 0:1) + 2])
  top <- 2 * ceiling(delay / 2)
  weight <<- weight + count * log((by(top) - by(max(top - 2, -1))) / by(7))
  unreported[, cohort] <<- unreported[, cohort] + count * (1 / by(7) - 1)
})
record("delays", "reporting-delay.bm", delays, list(maps = "X=arm", settings = c("cuts=1,2,3,4", "cohort_length=2", "delay_class=2")),
       cbind(prior$shown[, -1], named(prior$d), "fraction[3]" = within[[1]][, 4], named(unreported, "unreported[%d]")[, 2:4]), weight)

writeLines(c("[", paste0(sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = I(5)), c(rep(",", length(cases) - 1), "")), "]"), "reference.json")
