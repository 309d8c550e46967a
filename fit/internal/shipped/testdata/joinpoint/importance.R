# Importance sampling for joinpoint models of one short series, with max_joinpoints = 2. It uses no Markov chain.
# The mixing parameters and idle sizes are integrated out.
t <- c(1:5, 7:13); n <- length(t); x <- t - mean(t); gap <- 2
peak <- -0.05 * abs(t - 7)
save <- function(name, table) { write.csv(table, paste0(name, ".csv"), row.names = FALSE); invisible(table) }
across <- function(v, S) matrix(v, S, length(v), byrow = TRUE)

# One row for each tau.
breakpoint <- function(tau) {
  hinge <- pmax(outer(-tau, t, `+`), 0)
  level <- rowMeans(hinge); slope <- drop(hinge %*% x) / sum(x^2)
  (level + outer(slope, x) - hinge) / (level + slope * (tau - mean(t)))
}
log_det <- function(B, W) {
  info <- function(j, l) rowSums(B[[j]] * B[[l]] * W)
  switch(length(B) + 1, 0, log(info(1, 1)), log(info(1, 1) * info(2, 2) - info(1, 2)^2))
}
log_cauchy <- function(size, log_det, square) {
  lgamma((size + 1) / 2) - (size + 1) / 2 * (log(pi) + log1p(square)) + log_det / 2
}
bend <- function(B, beta) Reduce(`+`, lapply(seq_along(B), function(j) B[[j]] * beta[, j]), 0)
poisson <- function(y, log_mean) drop(log_mean %*% y) - rowSums(exp(log_mean))
annual <- function(log_rate) 100 * expm1((log_rate[, n] - log_rate[, 1]) / (t[n] - t[1]))

# Draws for one setting of delta, from a t distribution that is fitted to earlier draws.
weigh <- function(part, delta) {
  k <- sum(delta); start <- part$start(k)
  centre <- c(0, rep(0, k), start)
  root <- diag(c(0.02, rep(0.15, k), 0.15 * rep_len(if (is.null(part$spread)) 1 else 3 * part$spread, length(start))), length(centre))
  for (S in c(rep(4000, 5), 60000)) {
    p <- length(centre); z <- matrix(rnorm(S * p), S) / sqrt(rchisq(S, 4) / 4)
    theta <- z %*% root + across(centre, S)
    proposal <- lgamma(2 + p / 2) - p / 2 * log(4 * pi) - sum(log(diag(root))) - (2 + p / 2) * log1p(rowSums(z^2) / 4)
    u <- matrix(runif(2 * S, 0, t[n] - t[1] - 3 * gap), S)
    B <- lapply(list(t[1] + gap + pmin(u[, 1], u[, 2]), t[1] + 2 * gap + pmax(u[, 1], u[, 2]))[delta == 1], breakpoint)
    line <- theta[, k + 2] + outer(theta[, 1], x); bent <- bend(B, theta[, 1 + seq_len(k), drop = FALSE])
    result <- suppressWarnings(part$fit(line, line + bent, theta[, -(1:(k + 2)), drop = FALSE], B))
    log_weight <- result$log - proposal - lchoose(2, k) +
      suppressWarnings(log_cauchy(k, log_det(B, result$W / n), rowSums(result$W * bent^2) / n))
    log_weight[!is.finite(log_weight)] <- -Inf
    power <- 1
    repeat {
      w <- exp(power * (log_weight - max(log_weight)))
      if (sum(w)^2 / sum(w^2) > 100) break else power <- power / 2
    }
    moments <- cov.wt(theta, w); centre <- moments$center; root <- chol(moments$cov)
  }
  cbind(log_weight, `joinpoints=0` = k == 0, `joinpoints=1` = k == 1, alpha = theta[, k + 2], beta0 = theta[, 1], result$values)
}

# Writes the posterior of each variant. A variant maps the line, the predictor and its own parameters to a log density,
# Fisher weights and values to average.
write_cases <- function(variants, path) {
  cases <- lapply(names(variants), function(name) {
    v <- variants[[name]]; file <- if (is.null(v$file)) name else v$file
    draws <- do.call(rbind, lapply(if (is.null(v$parts)) list(v) else v$parts, function(part) {
      do.call(rbind, lapply(list(c(0, 0), c(0, 1), c(1, 0), c(1, 1)), weigh, part = part))
    }))
    draws <- draws[draws[, 1] > max(draws[, 1]) - 40, ]
    w <- exp(draws[, 1] - max(draws[, 1])); w <- w / sum(w)
    expect <- apply(draws[, -1], 2, function(f) list(mean = sum(w * f), mcse = sqrt(sum((w * (f - sum(w * f)))^2))))
    list(name = name, model = if (is.null(v$model)) paste0("joinpoint-", file, ".bm") else v$model,
         data = paste0(file, ".csv"), settings = I(c("max_joinpoints=2", v$settings)), expect = expect)
  })
  writeLines(c("[", paste(sapply(cases, jsonlite::toJSON, auto_unbox = TRUE, digits = I(6)), collapse = ",\n"), "]"), path)
}
