regression <- "model {
  for (i in 1:N) { y[i] ~ dt(a + b * x[i], tau, 5) }
  a ~ dnorm(0, 0.01); b ~ dnorm(0, 0.01); tau ~ dgamma(1, 1)
  later ~ dnorm(a, 1)
}"
points <- list(N = 6, x = -2:3, y = c(-1, 0.4, 1.1, NA, 3.2, 3.9))

seeded <- function(seed, name = "base::Mersenne-Twister") list(.RNG.name = name, .RNG.seed = seed)

compile <- function(text = regression, data = points, ...) {
  file <- textConnection(text)
  on.exit(close(file))
  jags.model(file, data, ..., quiet = TRUE)
}

draw <- function(model, names = "a", n = 5, ...) as.matrix(coda.samples(model, names, n, ...))

# Runs code in a new R process, and returns what it printed.
in_new_r <- function(code) {
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  writeLines(deparse(substitute(code)), script)
  libraries <- paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":")))
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE, env = c(libraries, "R_TESTS="))
}
