dic.samples <- function(model, n.iter, thin = 1, type = "pD", ...) {
  self <- self_of(model)
  if (self$chains < 2) fail("2 or more parallel chains required")
  type <- match.arg(type, c("pD", "popt"))
  if (any(c("deviance", type) %in% names(self$variables))) {
    fail("the model has a variable of its own named deviance or ", type, "; rename it")
  }
  load.module("dic", quiet = TRUE)
  # A monitor that is skipped would leave only half of the answer.
  for (text in set_monitors(self, c("deviance", type), "mean")$warnings) fail(text)
  means <- jags.samples(model, c("deviance", type), n.iter, thin, type = "mean", ...)
  by_node <- function(x) structure(as.vector(x), names = self$monitored$observed, class = "mcarray")
  if (!all(is.finite(means[[type]]))) {
    warn("the penalty is not finite, as happens when the range of an observation depends on a parameter")
  }
  structure(list(deviance = by_node(means$deviance), penalty = by_node(means[[type]]), type = type), class = "dic")
}

print.dic <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  deviance <- sum(x$deviance)
  penalty <- sum(x$penalty)
  cat("Mean deviance: ", format(deviance, digits = digits), "\n")
  cat("penalty", format(penalty, digits = digits), "\n")
  cat("Penalized deviance:", format(deviance + penalty, digits = digits), "\n")
  invisible(x)
}

diffdic <- function(dic1, dic2) {
  if (!inherits(dic1, "dic") || !inherits(dic2, "dic")) fail("both arguments must come from dic.samples()")
  if (!identical(dic1$type, dic2$type)) fail("incompatible dic objects: their penalties are of different types")
  nodes <- names(dic1$deviance)
  if (!setequal(nodes, names(dic2$deviance))) fail("incompatible dic objects: their observed nodes differ")
  total <- function(dic) (unclass(dic$deviance) + unclass(dic$penalty))[nodes]
  structure(total(dic1) - total(dic2), class = "diffdic")
}

`-.dic` <- function(e1, e2) diffdic(e1, e2)

print.diffdic <- function(x, ...) {
  cat("Difference: ", sum(x), "\n", sep = "")
  cat("Sample standard error: ", sqrt(length(x)) * stats::sd(unclass(x)), "\n", sep = "")
  invisible(x)
}
