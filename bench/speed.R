#!/usr/bin/env Rscript
# Effective draws per CPU second, bmodel beside its peers, on one core, for the worst-mixing variable.
#   speed.R classic NIMBLE_REPO [NAME_PATTERN]   the first test of each classic BUGS example
#   speed.R field [NAME_PATTERN]                 the models of field/, whose means must also agree with JAGS's
#   speed.R joinpoint | hazard                   the reference models
#   speed.R scale ROWS                           peers/glmm.bug, beside Stan
# JAGS gets the better of its runs with and without the glm module. Stan's C++ build is not counted.
here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
arguments <- commandArgs(TRUE)
beside <- function(...) normalizePath(file.path(here, ...))
shipped <- function(name) list.files(beside("..", "models"), paste0("^", name, "$"), recursive = TRUE, full.names = TRUE)[1]

score <- function(run) worst_ess(draws_of(run)) / run$seconds

compare <- function(name, peer, ours) {
  ours <- tryCatch(score(ours), error = function(problem) {
    message(name, ": ", conditionMessage(problem))
    0
  })
  cat(sprintf("%-28s peer %10.1f   bmodel %10.1f   ratio %7.1f\n", name, peer, ours, ours / peer))
  setNames(ours / peer, name)
}

classic <- function(case) {
  peer <- case
  if (case$name == "ice-1") peer$inits <- list() # JAGS 4 refuses this example's own starting values.
  each <- run_jags(peer, 1, 100, 100, glm = TRUE)$seconds / 200
  draws <- min(max(signif(0.5 / each, 1), 1000), 25000)
  best <- max(vapply(c(FALSE, TRUE), function(glm) score(run_jags(peer, 4, 1000, draws, glm)), 0))
  compare(case$name, best, run_bmodel(case, 4, 1000, draws))
}

# Only JAGS is given starting values. Its run is long enough for about ten seconds of sampling.
field <- function(case) {
  each <- run_jags(case, 1, 20, 30, glm = FALSE)$seconds / 50
  draws <- min(max(signif(5 / each, 1), 2000), 50000)
  peers <- lapply(c(FALSE, TRUE), function(glm) try(run_jags(case, 2, 1000, draws, glm), silent = TRUE))
  peers <- Filter(is.list, peers)
  peer <- peers[[which.max(vapply(peers, score, 0))]]
  file <- tempfile(fileext = ".json")
  write_json(case$data, file, auto_unbox = TRUE, digits = NA, na = "null")
  ours <- run_bmodel(list(model = case$model, data = file, monitor = case$monitor), 2, 1000, min(draws, 5000))
  apart <- if (ours$status == 0) disagreements(ours$draws, peer$draws)
  if (length(apart)) ours <- list(status = 1, stderr = paste("differs from JAGS in", toString(apart)))
  compare(case$name, score(peer), ours)
}

joinpoint <- function(series) {
  file <- shipped(paste0(series, ".csv"))
  table <- read.csv(file)
  monitor <- c("joinpoints", "alpha", "beta0", "mu")
  peer <- list(
    model = beside("peers", "joinpoint.bug"), monitor = monitor,
    data = c(table, list(J = 5, gap = 2, zero = rep(0, 5))),
    inits = list(alpha = log(sum(table$count) / sum(table$population)), beta0 = 0, beta = rep(0, 5))
  )
  ours <- list(model = "joinpoint.bm", data = file, monitor = monitor)
  compare(paste("joinpoint", series), score(run_jags(peer, 4, 1000, 10000, glm = FALSE)),
          run_bmodel(ours, 4, 1000, 10000))
}

hazard <- function(levels) {
  file <- shipped("leukemia.csv")
  table <- read.csv(file)
  bins <- 2^levels
  position <- table$time / 24 * bins
  monitor <- c("a", "k", "beta", "H", "d")
  peer <- list(
    model = beside("peers", "hazard.bug"), monitor = monitor, inits = list(k = 2, H = 2, lambda = 1),
    data = list(
      bins = bins,
      events = rowsum(outer(ceiling(position), 1:bins, `==`) * table$event, table$drug),
      exposure = rowsum(outer(position, 1:bins, function(p, j) pmin(pmax(p - j + 1, 0), 1)), table$drug)
    )
  )
  ours <- list(model = "hazard.bm", data = file, monitor = monitor,
               flags = c("--map", "X=drug", "--set", "horizon=24", "--set", paste0("levels=", levels)))
  compare(paste("hazard", bins, "bins"), score(run_jags(peer, 4, 1000, 25000, glm = FALSE)),
          run_bmodel(ours, 4, 1000, 25000))
}

scale <- function(rows) {
  data <- glmm_data(rows)
  monitor <- c("alpha", "beta", "sigma")
  model <- rstan::stan_model(beside("peers", "glmm.stan"), boost_lib = "/usr/include")
  seconds <- cpu_seconds(
    fit <- rstan::sampling(model, data, monitor, chains = 2, warmup = 500, iter = 1500, refresh = 0, seed = 1)
  )
  file <- tempfile(fileext = ".json")
  write_json(data, file, auto_unbox = TRUE)
  ours <- list(model = beside("peers", "glmm.bug"), data = file, monitor = monitor)
  compare(paste("glmm", rows, "rows"), worst_ess(as_draws_array(as.array(fit, pars = monitor))) / seconds,
          run_bmodel(ours, 2, 500, 1000))
}

ratios <- unlist(unname(switch(arguments[1],
  classic = lapply(matching(matching(classic_cases(arguments[2]), "-1$"), arguments[3]), classic),
  field = lapply(matching(field_cases(beside("field")), arguments[2]), field),
  joinpoint = lapply(c("simulated-province", "testis-denmark"), joinpoint),
  hazard = lapply(c(3, 5), hazard),
  scale = scale(as.numeric(arguments[2])),
  stop("give classic, field, joinpoint, hazard or scale")
)))
cat(sprintf("geometric mean %.2f, lowest %.2f (%s)\n", exp(mean(log(ratios))), min(ratios), names(which.min(ratios))))
