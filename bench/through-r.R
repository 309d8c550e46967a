#!/usr/bin/env Rscript
# Compares the CPU of a sampling call through the R package with that of the same draws from the command line.
#   through-r.R NIMBLE_REPO [NAME_PATTERN]
# It needs the package installed, and Linux, whose /proc tells the engine's time. Each time is the median of
# three, taken in turn. Each call is made in a new R process, so it gets no memory that an earlier one has freed.
here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
arguments <- commandArgs(TRUE)
suppressPackageStartupMessages(library(bmodel))
chains <- 4

cases <- list(
  "line, few" = list(files = "line/line", monitor = c("alpha", "beta", "sigma"), draws = 5e5),
  "rats, few" = list(files = "rats/rats", monitor = c("alpha0", "beta.c", "sigma"), draws = 5e4),
  "rats, many" = list(files = "rats/rats", monitor = c("alpha", "beta", "alpha0"), draws = 5e4),
  "seeds, few" = list(files = "seeds/seeds", monitor = c("alpha0", "alpha12", "sigma"), draws = 1e4),
  "seeds, many" = list(files = "seeds/seeds", monitor = c("b", "p", "sigma"), draws = 1e4),
  "lsat, few" = list(files = "lsat/lsat", monitor = c("alpha", "beta"), draws = 1000),
  "lsat, many" = list(files = "lsat/lsat", monitor = c("alpha", "beta", "theta"), draws = 1000)
)

own_seconds <- function(work) sum(system.time(work, gcFirst = FALSE)[c("user.self", "sys.self")])

engine_seconds <- function(model) {
  pid <- system2("pgrep", c("-f", shQuote(paste("^[^ ]* engine", model$ptr()$engine$dir))), stdout = TRUE)
  if (length(pid) != 1) stop("the engine's process was not found", call. = FALSE)
  threads <- Sys.glob(file.path("/proc", pid, "task", "*", "schedstat"))
  sum(vapply(threads, function(path) scan(path, quiet = TRUE)[1], 0)) / 1e9
}

compile <- function(case) {
  data <- read.jagsdata(paste0(case$files, "-data.R"))
  suppressWarnings(jags.model(paste0(case$files, ".bug"), data, n.chains = chains, quiet = TRUE))
}

# The call includes the warm-up, as the command does.
time_call <- function(case, sampler) {
  model <- compile(case)
  before <- engine_seconds(model)
  seconds <- own_seconds(draws <- match.fun(sampler)(model, case$monitor, case$draws))
  cat(seconds, engine_seconds(model) - before, sum(lengths(draws)) / chains / case$draws, "\n")
}

time_command <- function(case, format) {
  out <- tempfile()
  on.exit(unlink(out, recursive = TRUE))
  flags <- c(
    "run", paste0(case$files, ".bug"), "--data", paste0(case$files, "-data.R"), "--chains", chains,
    "--monitor", paste(case$monitor, collapse = ","), "--draws", sprintf("%.0f", case$draws), "--out", out, "--format", format
  )
  times <- system.time(status <- system2(bmodel_program(), shQuote(flags), stdout = FALSE, stderr = FALSE))
  if (status != 0) stop("bmodel ", paste(flags, collapse = " "), " failed", call. = FALSE)
  sum(times[c("user.child", "sys.child")])
}

# What R takes to make vectors of that size, whatever fills them.
time_room <- function(count) cat(own_seconds(lapply(seq_len(chains), function(chain) numeric(count))), "\n")

in_new_r <- function(...) {
  flags <- shQuote(c(file.path(here, "through-r.R"), ...))
  scan(text = system2(file.path(R.home("bin"), "Rscript"), flags, stdout = TRUE), quiet = TRUE)
}

compare <- function(name, case) {
  times <- apply(replicate(3, {
    coda <- in_new_r("--call", name, case$files, "coda.samples")
    bare <- time_command(case, "none")
    jags <- in_new_r("--call", name, case$files, "jags.samples")
    room <- in_new_r("--room", coda[3] * case$draws)
    c(values = coda[3], bare = bare, coda = sum(coda[1:2]), in_r = coda[1], jags = sum(jags[1:2]), room = room)
  }), 1, median)
  with(as.list(times), cat(sprintf(
    "%-12s %6.0f %4.0f %7.2f %5.2f %5.2f %5.2f %5.2f %5.2f %9.2f %9.2f\n", name, values, values * chains * case$draws * 8 / 1e6,
    time_command(case, "table"), bare, coda, in_r, room, jags, coda / bare, jags / bare
  )))
}

if (arguments[1] == "--call") time_call(modifyList(cases[[arguments[2]]], list(files = arguments[3])), arguments[4])
if (arguments[1] == "--room") time_room(as.numeric(arguments[2]))
if (startsWith(arguments[1], "--")) quit()

source(file.path(here, "common.R"))
classic <- file.path(unpack_classic(arguments[1]), "vol1")
cases <- lapply(cases, function(case) modifyList(case, list(files = file.path(classic, case$files))))
cat("CPU seconds of the command with its summary and without (bare); of coda.samples, R's own part of that, and\n")
cat("what R takes to make empty vectors as large (room); and of jags.samples.\n")
cat("case         values   MB summary  bare  coda  in R  room  jags coda/bare jags/bare\n")
for (name in grep(c(arguments[-1], "")[1], names(cases), value = TRUE)) compare(name, cases[[name]])

model <- compile(cases[["rats, many"]])
update(model, 1)
for (sampler in c("coda.samples", "jags.samples")) {
  seconds <- system.time(for (call in 1:500) match.fun(sampler)(model, cases[["rats, many"]]$monitor, 1))[["elapsed"]]
  cat(sprintf("One iteration of rats by %s takes %.1f ms.\n", sampler, seconds / 500 * 1000))
}
