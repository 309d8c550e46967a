# A fit by groups keeps no draws or figures. Each group has a seed of its own, so fitting it alone gives them.

# Returns the fit of the group with this key, or with NULL of the first.
fit_group <- function(fit, group) {
  lines <- with_run(fit, function(engine, reply) reply[names(reply) == "group"])
  column <- function(k) vapply(lines, line_fields, "", k, 1, USE.NAMES = FALSE)
  keys <- stats::setNames(list2DF(lapply(3 + seq_along(fit$by), column)), fit$by)
  if (is.null(group)) group <- keys[1, ]
  row <- group_rows(keys, group)
  if (column(1)[row] == "failed") fail("that group could not be fitted: ", column(2)[row])

  arguments <- fit$arguments
  arguments[c("report", "figures", "seed")] <- NULL
  where <- as.list(arguments[["where"]])
  where <- c(as.list(keys[row, , drop = FALSE]), where[!seq_along(where) %in% which(names(where) %in% fit$by)])
  arguments[c("where", "seed", "quiet")] <- list(where, column(3)[row], TRUE)
  # The fit by groups has given the same warnings.
  alone <- withCallingHandlers(do.call(bmodel, arguments), bmodel_warning = function(w) invokeRestart("muffleWarning"))
  rows <- group_rows(stats::setNames(summary(fit)[seq_along(fit$by)], fit$by), keys[row, , drop = FALSE])
  if (!isTRUE(all.equal(summary(alone)$Mean, summary(fit)$Mean[rows]))) {
    fail("the group's draws cannot be made again, since a file or the program has changed; fit it alone, with where =")
  }
  alone$group <- toString(keys[row, ])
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
