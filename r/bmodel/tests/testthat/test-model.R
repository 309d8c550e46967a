test_that("chains go on across calls and monitors", {
  whole <- draw(compile(inits = seeded(1)), "a", 30)
  model <- compile(inits = seeded(1))
  draw(model, c("b", "later"), 10)
  update(model, 10)
  expect_equal(draw(model, "a", 10), whole[21:30, , drop = FALSE])
  expect_equal(coef(model)$a, whole[[30]])
})

test_that("seeds decide the draws, and unseeded models differ", {
  expect_false(identical(draw(compile(inits = seeded(1))), draw(compile(inits = seeded(1, "base::Super-Duper")))))
  set.seed(1)
  before <- .Random.seed
  first <- draw(compile())
  expect_identical(.Random.seed, before)
  expect_false(identical(first, draw(compile())))
  expect_error(compile(inits = list(.RNG.seed = 1)), ".RNG.name")
})

test_that("the state starts at the given values, and serves as starting values", {
  model <- compile(inits = function(chain) list(a = chain), n.chains = 2, n.adapt = 0)
  expect_equal(coef(model, 2)$a, 2)
  expect_named(coef(model), c("a", "b", "later", "tau", "y"))
  expect_equal(is.na(coef(model)$y), !is.na(points$y))
  state <- eval(parse(text = deparse(model$state(internal = TRUE))))
  expect_equal(coef(compile(inits = state, n.chains = 2, n.adapt = 0))$tau, state[[1]]$tau)
})

test_that("nodes that no data inform move with each update", {
  model <- compile("model { z ~ dnorm(0, 1) }", list())
  values <- replicate(5, {
    update(model)
    coef(model)$z
  })
  expect_length(unique(values), 5)
})

test_that("data come from a list or an environment, with the data block's results", {
  text <- "data { n <- length(y) }
    model { for (i in 1:n) { y[i] ~ dnorm(mu[g[i]], 1) } for (i in 1:2) { mu[i] ~ dt(0, 1, 1) } }"
  given <- list(y = c(TRUE, FALSE), g = factor(c("v", "u")), i = 7, label = "unused")
  expect_equal(compile(text, list2env(given))$data(), list(g = c(2, 1), n = 2, y = c(1, 0)))
  expect_warning(compile(text, given[-3]), "Unused variable \"label\"")
})

test_that("numbers may come as a list or as text, and NaN is not silently missing", {
  for (x in list(as.list(points$x), as.character(points$x))) {
    expect_equal(compile(data = replace(points, "x", list(x)))$data()$x, points$x)
  }
  expect_error(compile(data = replace(points, "x", list(letters[1:6]))), "must be numbers")
  expect_warning(compile(data = replace(points, "y", list(c(NaN, 1:5)))), "y holds NaN")
})

test_that("a warning that every chain earns is given once", {
  expect_length(capture_warnings(compile(inits = list(zz = 1), n.chains = 3)), 1)
})

test_that("faults are raised at once, in bmodel's words", {
  expect_error(compile("model { a ~ dnrom(0, 1) }", list()), "dnorm", class = "bmodel_error")
  expect_error(compile(inits = list(tau = -1)), "tau")
  expect_error(compile(inits = list(y = rep(7, 6))), "observed or computed")
  expect_error(compile(inits = list(list(), list())), "Length mismatch")
})

test_that("a saved model revives apart from the original", {
  model <- compile(inits = seeded(1))
  first <- draw(model)
  copy <- unserialize(serialize(model, NULL))
  expect_equal(copy$state(), model$state())
  expect_false(any(draw(copy) %in% first))
  expect_equal(rbind(first, draw(model)), draw(compile(inits = seeded(1)), n = 10))
  copy$recompile()
  expect_equal(copy$iter(), 1000)
})

test_that("a forked worker leaves its parent's chains alone", {
  skip_on_os("windows")
  model <- compile(inits = seeded(1))
  expect_equal(lengths(parallel::mclapply(1:2, function(k) draw(model), mc.cores = 2)), c(5, 5))
  expect_equal(draw(model), draw(compile(inits = seeded(1))))
})

test_that("an interrupted model goes on", {
  skip_on_os("windows")
  model <- compile()
  system(paste("(sleep 2; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  shown <- capture.output(tryCatch(update(model, 2e9, progress.bar = "text"), interrupt = function(i) "stopped"))
  expect_match(shown, "stopped", all = FALSE)
  expect_match(shown, "0%", all = FALSE)
  expect_length(draw(model), 5)
})

test_that("an interrupt in the first draws loses no later update", {
  skip_on_os("windows")
  model <- compile(inits = list(a = 7), n.adapt = 0)
  system(paste("(sleep 2; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  tryCatch(coda.samples(model, "a", 2e9, thin = 1e6), interrupt = function(i) NULL)
  stopped <- coef(model)$a
  expect_false(stopped == 7)
  update(model, 20)
  expect_false(coef(model)$a == stopped)
})

test_that("the engine ends with a killed R, although another program holds its pipe", {
  skip_on_os("windows")
  said <- suppressWarnings(in_new_r({
    model <- bmodel::jags.model(textConnection("model { z ~ dnorm(0, 1) }"), quiet = TRUE)
    writeLines(c(model$ptr()$engine$dir, system("sleep 60 > /dev/null 2>&1 & echo $!", intern = TRUE)))
    tools::pskill(Sys.getpid(), tools::SIGKILL)
  }))
  on.exit(unlink(dirname(said[1]), recursive = TRUE))
  for (wait in 1:50) if (dir.exists(said[1])) Sys.sleep(0.1)
  expect_equal(dir.exists(c(dirname(said[1]), said[1])), c(TRUE, FALSE))
  expect_true(tools::pskill(as.integer(said[2])))
})

test_that("no file outlives its model", {
  model <- compile()
  folder <- model$ptr()$engine$dir
  expect_true(dir.exists(folder))
  rm(model)
  gc()
  expect_false(dir.exists(folder))
})

test_that("more models than R has connections can be kept", {
  models <- lapply(1:130, function(k) compile("model { z ~ dnorm(k, 1e12) }", list(k = k)))
  expect_equal(c(draw(models[[1]], "z", 1), draw(models[[130]], "z", 1)), c(1, 130), tolerance = 1e-5)
})

test_that("BUGS arrays are read by rows", {
  file <- tempfile()
  writeLines("list(n = 2, M = structure(.Data = c(1, 2, 3, 4, 5, NA), .Dim = c(2, 3)))", file)
  expect_equal(read.bugsdata(file), list(n = 2, M = rbind(1:3, c(4, 5, NA))))
})
