deaths <- data.frame(state = rep(c("North, \"upper\"", "South"), each = 15), year = 2001:2015, population = 1e5)
deaths$died <- round(2000 * exp(rep(c(0.03, -0.02), each = 15) * (deaths$year - 2001)))

test_that("a shipped model gives tables, draws and figures, and leaves no file", {
  files <- list.files(tempdir())
  fit <- bmodel("trend.bm", deaths[1:15, -1], map = c(count = "died"), seed = 2)
  expect_output(print(fit), "Converged")
  expect_equal(fit$tables$trend_by_segment$AAPC[1], 100 * (exp(0.03) - 1), tolerance = 0.03)
  draws <- as.mcmc.list(fit)
  expect_equal(unname(colMeans(as.matrix(draws))), summary(fit)$Mean)
  grDevices::pdf(NULL)
  expect_gt(length(plot(fit)), 1)
  grDevices::dev.off()
  expect_equal(setdiff(list.files(tempdir()), files), character())
  skip_if_not_installed("posterior")
  expect_equal(posterior::ndraws(posterior::as_draws_df(fit)), 4 * niter(draws))
})

test_that("groups are stacked in the tables", {
  fit <- bmodel("trend.bm", deaths, map = c(count = "died"), by = "state")
  table <- fit$tables$trend_by_segment
  expect_equal(c(tapply(sign(table$AAPC), table$state, mean)), c("North, \"upper\"" = 1, South = -1))
  expect_error(as.mcmc.list(fit), "choose one")
})

test_that("a group has the draws that its summary came from, and figures", {
  deaths$late <- deaths$year > 2003
  fit <- bmodel("trend.bm", deaths, c(count = "died"), by = c("state", "late"), where = "year>2003", seed = 3)
  table <- summary(fit)
  draws <- as.mcmc.list(fit, group = list(late = TRUE, state = "South"))
  expect_equal(unname(colMeans(as.matrix(draws))), table$Mean[table$state == "South"])
  expect_error(as.mcmc.list(fit, group = "West"), "no such group")
  grDevices::pdf(NULL)
  expect_gt(length(plot(fit)), 1)
  grDevices::dev.off()
})

test_that("a group that fails loses no other", {
  deaths$died[1] <- -1
  said <- capture_warnings(fit <- bmodel("trend.bm", deaths, c(count = "died"), by = "state"))
  expect_match(said, "North", all = FALSE)
  expect_false(fit$converged)
  table <- fit$tables$trend_by_segment
  expect_equal(is.na(table$AAPC), table$state != "South")
  expect_error(plot(fit), "could not be fitted")
  expect_error(bmodel("trend.bm", deaths, c(count = "dead"), by = "state"), "no column \"dead\"")
})

test_that("faults and a failure to converge are conditions", {
  expect_error(bmodel("trend.bm", deaths, map = c(count = "dead")), "dead", class = "bmodel_error")
  expect_match(capture_warnings(bmodel("joinpoint.bm", draws = 20)), "not converged", all = FALSE)
})

test_that("a knitr chunk becomes a model", {
  skip_if_not_installed("knitr")
  document <- c(
    "```{bmodel, output.var='m'}", "model { mu ~ dnorm(M[1, 2], 1e8) }", "```",
    "```{r}", "round(summary(bmodel(m, list(M = rbind(c(1, 42), 3:4))))$Mean)", "```"
  )
  expect_match(knitr::knit(text = document, quiet = TRUE, envir = new.env()), "[1] 42", fixed = TRUE)
})
