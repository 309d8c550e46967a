# Fits a model whose draws only repeat an expression of the data, and returns the fit.
echo <- function(data, expression = "x[i]", ...) {
  file <- tempfile(fileext = ".bm")
  on.exit(unlink(file))
  text <- "model { u ~ dnorm(0, 1); w ~ dnorm(u, 1); for (i in 1:length(x)) { v[i] <- %s } }"
  writeLines(sprintf(text, expression), file)
  bmodel(file, data, set = c(w = 0), monitor = "v,u", ...)
}

values <- function(...) {
  draws <- as.mcmc.list(echo(...))[[1]]
  unname(draws[1, startsWith(colnames(draws), "v")])
}

effects <- "model {
  for (i in 1:length(y)) { y[i] ~ dnorm(a + inprod(X[i, ], beta), 1e4) }
  a ~ dnorm(0, 1e-4); for (j in 1:3) { beta[j] ~ dnorm(0, 1e-4) }
}"

test_that("a factor's baseline is that of lm()", {
  file <- tempfile(fileext = ".bm")
  on.exit(unlink(file))
  writeLines(effects, file)
  arms <- c("placebo", "low", "high")
  trial <- data.frame(arm = factor(rep(arms, 2), c("withdrawn", arms)), male = rep(c(TRUE, FALSE), each = 3))
  trial$y <- c(10, 12, 17) + 3 * trial$male
  means <- function(data, ...) summary(bmodel(file, data, list(X = c("arm", "male")), monitor = "a,beta", ...))$Mean
  expect_equal(means(trial), unname(coef(lm(y ~ arm + male, trial))), tolerance = 0.001)
  expect_equal(means(transform(trial, arm = as.ordered(arm))), c(10, 2, 7, 3), tolerance = 0.001)
  expect_equal(means(trial, reference = c(arm = "high")), c(17, -7, -5, 3), tolerance = 0.001)
})

test_that("any label is a level, and every row is kept", {
  labels <- c("z", "NA", "10", "2", " z", "a \"b\" \\ c\nd", "# e", "'=f", "")
  expect_equal(values(data.frame(x = factor(labels, labels))), seq_along(labels))
  expect_equal(values(list(x = factor(c("c", "a"), c("c", "b", "a")))), c(1, 3))
  gaps <- data.frame(x = c(1, NA, NaN, 4), f = factor(c("b", NA, NA, "a"), c("b", "a")), l = c(NA, NA, TRUE, FALSE))
  expect_equal(values(gaps, "is.na(x[i]) + 2 * is.na(f[i]) + 4 * is.na(l[i])"), c(4, 7, 3, 0))
  expect_equal(values(data.frame(x = c(1, -99)), "is.na(x[i])", missing = -99), c(0, 1))
})

test_that("numbers keep every digit", {
  expect_equal(values(data.frame(x = c(0.3, 0.1 + 0.2)), "(x[i] - 0.3) * 2^54"), c(0, 1))
  x <- c(1 / 3, 1e-300, 2^53 - 1, -1234.567)
  expect_equal(values(data.frame(x = x)) / x, rep(1, 4), tolerance = 1e-15)
})

test_that("dates and times are decimal years", {
  days <- c("2020-01-01", "2020-07-02")
  expect_equal(values(data.frame(x = as.Date(days))), c(2020, 2020.5), tolerance = 1e-12)
  expect_equal(values(data.frame(x = as.POSIXct(days, tz = "Asia/Tokyo"))), c(2020, 2020.5), tolerance = 1e-12)
  # The clocks went forward between these.
  stay <- data.frame(from = as.POSIXct("2020-03-28 12:00", tz = "Europe/London"))
  stay$to <- stay$from + 24 * 60 * 60
  expect_equal(values(stay, map = c(x = "to-from"), time_unit = "hours"), 24)
  expect_equal(values(data.frame(x = as.difftime(c(2, 3), units = "weeks"))), c(2, 3))
})

test_that("names and labels may be any text, in any encoding and locale", {
  labels <- c("\u00e9t\u00e9", "\u6771\u4eac", "-ve")
  frame <- data.frame(1:3, factor(labels, labels))
  levels(frame[[2]])[1] <- iconv(labels[1], "UTF-8", "latin1")
  names(frame) <- c("a\u00f1o, \"x\" = 1", "r\u00e9gion, 2")
  check <- function() {
    expect_warning(fit <- echo(frame, map = c(x = names(frame)[1]), by = names(frame)[2]), "keeps no report")
    table <- summary(fit)
    table <- table[startsWith(table$Variable, "v"), ]
    expect_equal(stats::setNames(table$Mean, table[[names(frame)[2]]]), stats::setNames(1:3, labels))
  }
  check()
  skip_on_os("windows")
  locale <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", locale))
  Sys.setlocale("LC_CTYPE", "C")
  check()
})

test_that("a tibble, and columns that are matrices, are read", {
  frame <- data.frame(x = 1:2)
  frame$z <- scale(c(1, 3), scale = FALSE)
  frame$M <- cbind(a = c(10, 20), b = c(100, 200))
  expect_equal(values(frame, "x[i] + z[i] + M[i, 2]"), c(100, 203))
  skip_if_not_installed("tibble")
  expect_equal(values(tibble::tibble(x = factor(c("b", "a"), c("b", "a")))), 1:2)
})

test_that("a fault in the data is placed in the data", {
  counts <- data.frame(year = 2001:2010, `all deaths` = c(5, 6, -7, 8:14), check.names = FALSE)
  expect_error(bmodel("trend.bm", counts, c(count = "all deaths")), "data$`all deaths`[3]", fixed = TRUE)
  expect_error(echo(data.frame(x = I(list(1, 2)))), "is a list")
  expect_error(echo(data.frame(x = 1, x = 2, check.names = FALSE)), "Duplicated")
})
