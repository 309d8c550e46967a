LINE <- local({ # nolint: object_name_linter.
  text <- textConnection(c(
    "model {",
    "  for (i in 1:N) {",
    "    mu[i] <- alpha + beta * (x[i] - xbar)",
    "    Y[i] ~ dnorm(mu[i], tau)",
    "  }",
    "  alpha ~ dnorm(0, 1.0E-6)",
    "  beta ~ dnorm(0, 1.0E-6)",
    "  tau ~ dgamma(0.001, 0.001)",
    "  sigma <- 1 / sqrt(tau)",
    "}"
  ))
  on.exit(close(text))
  bmodel::jags.model(text, list(N = 5, Y = c(1, 3, 3, 3, 5), x = 1:5, xbar = 3), n.chains = 2, quiet = TRUE)
})
