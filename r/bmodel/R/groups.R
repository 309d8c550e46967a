# A fit by groups keeps no draws or figures. Each group has a seed of its own, so fitting it alone gives them.

# Returns the fit of the group with this key, or with NULL of the first.
fit_group <- function(fit, group) {
  listed <- with_run(fit, function(dir, run) {
    read_table(text = run_program(dir, TRUE, c("summary", run, "--format=csv"), tolerated = 0:1)$text)
  })
  keys <- listed[seq_along(fit$by)]
  if (is.null(group)) group <- keys[1, ]
  rows <- group_rows(keys, group)
  if (listed$status[rows[1]] == "failed") fail("that group could not be fitted: ", listed$reason[rows[1]])

  arguments <- fit$arguments
  arguments[c("report", "figures", "seed")] <- NULL
  where <- as.list(arguments[["where"]])
  where <- c(as.list(keys[rows[1], , drop = FALSE]), where[!seq_along(where) %in% which(names(where) %in% fit$by)])
  arguments[c("where", "seed", "quiet")] <- list(where, listed$seed[rows[1]], TRUE)
  # The fit by groups has given the same warnings.
  alone <- withCallingHandlers(do.call(bmodel, arguments), bmodel_warning = function(w) invokeRestart("muffleWarning"))
  if (!isTRUE(all.equal(summary(alone)$Mean, suppressWarnings(as.double(listed$mean[rows]))))) {
    fail("the group's draws cannot be made again, since a file or the program has changed; fit it alone, with where =")
  }
  alone$group <- toString(keys[rows[1], ])
  alone
}

group_rows <- function(keys, group) {
  if (!is.null(names(group)) && setequal(names(group), names(keys))) group <- group[names(keys)]
  group <- vapply(group, function(key) flag_text(if (is.logical(key)) as.double(key) else key), "")
  rows <- if (length(group) == ncol(keys)) which(Reduce(`&`, Map(`==`, keys, group)))
  if (length(rows) == 0) {
    fail("there is no such group; give a value for each of ", toString(names(keys)), ", such as ", toString(keys[1, ]))
  }
  rows
}

# Returns the fit that has the draws that are asked for.
fit_with_draws <- function(fit, group) {
  if (length(fit$by) > 0) {
    return(fit_group(fit, group))
  }
  if (!is.null(group)) fail("group is for a fit with by =")
  fit
}
