shapes <- "model {
  for (i in 1:2) { for (j in 1:3) { M[i, j] <- 10 * i + j + 0 * a.b } }
  one[1] ~ dnorm(0, 1); gap[1] ~ dnorm(0, 1); gap[3] ~ dnorm(0, 1)
  a.b ~ dnorm(0, 1); aB <- 2; Z ~ dnorm(a.b, 1)
}"

test_that("columns have the names and order of rjags", {
  model <- compile(shapes, list(Z = 1), n.chains = 2)
  draws <- coda.samples(model, c("one", "aB", "gap", "a.b", "Z", "M[1:2,2]"), 10, thin = 3)
  expect_equal(varnames(draws), c("M[1,2]", "M[2,2]", "Z", "a.b", "aB", "gap[1]", "gap[3]", "one"))
  expect_equal(unname(draws[[2]][3, c(1:3, 5)]), c(12, 22, 1, 2))
  expect_equal(mcpar(draws[[1]]), c(3, 9, 3))
  expect_equal(model$iter(), 9)
  expect_equal(colnames(draw(model, c("M[ 2:2, 3 ]", "M[1:1,1:1]"))), c("M[1,1]", "M[2,3]"))
  expect_identical(unname(draw(model, "gap", na.rm = FALSE)[1, 2]), NA_real_)
})

test_that("arrays have iterations and then chains", {
  model <- compile(shapes, list(Z = 1), n.chains = 2)
  traces <- jags.samples(model, c("M", "a.b"), 4)
  expect_equal(dim(traces$M), c(2, 3, iteration = 4, chain = 2))
  expect_equal(traces$M[2, 3, 4, 2], 23)
  expect_equal(as.vector(as.mcmc.list(traces$a.b)[[2]]), traces$a.b[1, , 2])
  both <- jags.samples(model, c("a.b", "a.b", "a.b"), 50, type = c("trace", "mean", "variance"))
  expect_equal(both$mean$a.b[1, ], colMeans(both$trace$a.b[1, , ]))
  expect_equal(both$variance$a.b[1, 2], var(both$trace$a.b[1, , 2]))
})

test_that("a bad monitor is skipped, unless it is the only one", {
  model <- compile()
  expect_warning(expect_equal(colnames(draw(model, c("a", "tua"))), "a"), "no variable named tua")
  expect_warning(draw(model, c("a", "a")), "twice")
  expect_error(draw(model, "tua"), class = "bmodel_error")
  expect_error(draw(model, "y[]"), "Invalid range")
  expect_error(update(model, 0), "n.iter")
})

test_that("the posterior and penalty of a normal mean are right", {
  text <- "model { for (i in 1:4) { y[i] ~ dnorm(mu, 1) } mu ~ dnorm(0, 4) }"
  model <- compile(text, list(y = 1:4), inits = list(seeded(1), seeded(2)), n.chains = 2)
  mu <- draw(model, "mu", 10000)
  expect_equal(c(mean(mu), var(mu)), c(10 / 8, 1 / 8), tolerance = 0.02)
  dic <- dic.samples(model, 10000)
  expect_named(dic$penalty, sprintf("y[%d]", 1:4))
  expect_equal(sum(dic$penalty), 0.5, tolerance = 0.06)
  expect_equal(as.vector(dic$deviance), log(2 * pi) + (1:4 - 10 / 8)^2 + 1 / 8, tolerance = 0.01)
  expect_output(print(dic - dic), "Difference: 0")
})

test_that("a sampler's warning reaches R", {
  text <- "model { p ~ dnorm(0, 1); y ~ dnorm(p, 1); z ~ dbern(p) }"
  expect_warning(draw(compile(text, list(y = 0)), "z", 100), "could not be simulated", class = "bmodel_warning")
})
