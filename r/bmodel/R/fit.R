# bmodel() is `bmodel run` on a data frame. The fit holds the run's folder as bytes, so it can be saved, and
# leaves no file behind.

bmodel <- function(model, data = NULL, map = NULL, set = NULL, by = NULL, ..., quiet = !interactive()) {
  if (!is.character(model) || length(model) != 1) fail("model must be a model file, or the name of a shipped model")
  if (is.list(data) && !is.null(list(...)[["wide"]])) {
    fail("wide is for files; give the data frame a row for each year, as reshape() does")
  }
  engine <- engine_start()
  on.exit(engine_stop(engine))
  run <- engine_file(engine, "run")
  reply <- ask_fit(engine, request_lines("input", input_name), c(
    write_data(data, engine_file(engine, "input")), pair_flags("map", map), pair_flags("set", set),
    sprintf("--by=%s", gsub(",", "\\,", by, fixed = TRUE)), other_flags(list(...)),
    paste0("--out=", run), "--", path.expand(model)
  ))
  if (all(fields(reply, "group", 1) == "failed")) fail(paste(unescape(fields(reply, "warning", 1)), collapse = "\n"))
  fit <- structure(class = "bmodel_fit", list(
    model = model, by = by, text = strsplit(unescape(fields(reply, "text", 1)), "\n", fixed = TRUE)[[1]],
    converged = fields(reply, "status", 1) == "converged", tables = read_tables(reply, by), files = pack_folder(run),
    arguments = if (length(by) > 0) list(model = model, data = data, map = map, set = set, ...)
  ))
  pass_on(reply, quiet)
  if (!fit$converged) warn("the run has not converged, or some group has not, or has failed; print the fit to see why")
  fit
}

# Asks for the whole result of `bmodel run` with these arguments.
ask_fit <- function(engine, lines, arguments) {
  engine_ask(engine, c("fit", lines, request_lines("argument", utf8_text(arguments))))
}

# Gives so many fields of a line, from the first on. strsplit() has dropped one that was last and empty.
line_fields <- function(line, first, count) unescape(c(line, "")[first + seq_len(count)])

flag_text <- function(values) {
  if (is.numeric(values)) format_number(values) else as.character(values)
}

# Fifteen digits keep a label such as 0.1 as it was typed; seventeen are used only where they are needed.
format_number <- function(x) {
  text <- sprintf("%.15g", as.double(x))
  inexact <- which(is.finite(x))
  inexact <- inexact[as.double(text[inexact]) != x[inexact]]
  text[inexact] <- sprintf("%.17g", x[inexact])
  text
}

pair_flags <- function(flag, pairs) {
  if (length(pairs) == 0) {
    return(NULL)
  }
  check_named(as.list(pairs), flag)
  paste0("--", flag, "=", names(pairs), "=", vapply(pairs, function(x) paste(flag_text(x), collapse = ","), ""))
}

other_flags <- function(options) {
  check_named(options, "the further arguments")
  flags <- gsub("[._]", "-", names(options))
  taken <- intersect(flags, c("out", "tables", "format", "shard"))
  if (length(taken) > 0) fail("bmodel() sets ", taken[1], " itself; the fit holds the run and its tables")
  c(if (!"threads" %in% flags) threads_flag(), unlist(use.names = FALSE, Map(function(flag, value) {
    if (is.null(value) || isFALSE(value)) {
      NULL
    } else if (isTRUE(value)) {
      paste0("--", flag)
    } else if (!is.null(names(value))) {
      keys <- rep(sub("(.)$", "\\1=", names(value)), lengths(value))
      paste0("--", flag, "=", keys, unlist(lapply(value, flag_text)))
    } else {
      paste0("--", flag, "=", flag_text(value))
    }
  }, flags, options)))
}

read_tables <- function(reply, by) {
  names <- gsub("-", "_", fields(reply, "column", 1))
  lapply(split(unname(reply[names(reply) == "column"]), factor(names, unique(names))), function(lines) {
    table <- lapply(lines, function(line) line_fields(line, 4, as.integer(line[4])))
    names(table) <- vapply(lines, line_fields, "", 2, 1)
    # A group's key stays text, since it may be a code such as 01, or F.
    values <- seq_along(table) > length(by)
    table[values] <- lapply(table[values], function(x) {
      converted <- utils::type.convert(x, as.is = TRUE)
      if (is.logical(converted) && !all(is.na(converted))) x else converted
    })
    list2DF(table)
  })
}

pack_folder <- function(dir) {
  paths <- list.files(dir, recursive = TRUE)
  stats::setNames(lapply(file.path(dir, paths), function(path) readBin(path, "raw", file.size(path))), paths)
}

# Opens the fit's run folder in an engine, with more lines of the request, and calls use(engine, reply).
with_run <- function(fit, use, lines = NULL, flags = function(engine) NULL) {
  engine <- engine_start()
  on.exit(engine_stop(engine))
  run <- engine_file(engine, "run")
  for (name in names(fit$files)) {
    dir.create(dirname(file.path(run, name)), showWarnings = FALSE, recursive = TRUE)
    writeBin(fit$files[[name]], file.path(run, name))
  }
  reply <- ask_fit(engine, c("saved", lines), c(flags(engine), "--", run))
  use(engine, reply)
}

print.bmodel_fit <- function(x, ...) {
  writeLines(x$text)
  cat("", strwrap(paste("In $tables:", toString(names(x$tables))), exdent = 2), sep = "\n")
  invisible(x)
}

summary.bmodel_fit <- function(object, ...) object$tables$posterior_summary

as.mcmc.list.bmodel_fit <- function(x, group = NULL, ...) {
  if (length(x$by) > 0 && is.null(group)) {
    fail("each group has draws of its own; choose one, as in as.mcmc.list(fit, group = \"Ohio\")")
  }
  with_run(fit_with_draws(x, group), lines = "draws", function(engine, reply) {
    names <- unescape(fields(reply, "draws", 1))
    dims <- c(parse_dims(fields(reply, "draws", 2)[1])[[1]], length(names))
    values <- array(with_values(engine, function(read) read(prod(dims))), dims)
    mcmc.list(lapply(seq_len(dims[2]), function(k) mcmc(matrix(values[, k, ], dims[1], dimnames = list(NULL, names)))))
  })
}

as_draws.bmodel_fit <- function(x, group = NULL, ...) { # nolint: object_name_linter.
  posterior::as_draws_array(as.mcmc.list(x, group))
}

plot.bmodel_fit <- function(x, which = 1, group = NULL, ...) {
  x <- fit_with_draws(x, group)
  flags <- function(engine) c(paste0("--figures=", engine_file(engine, "figures")), "--figure-format=screen.png")
  with_run(x, flags = flags, function(engine, reply) {
    figures <- engine_file(engine, "figures")
    paths <- list.files(figures, "\\.png$", recursive = TRUE)
    paths <- paths[order(dirname(paths), suppressWarnings(as.integer(sub("-.*", "", basename(paths)))))]
    titles <- gsub("-", " ", gsub("(^|/)[0-9]+-|\\.screen\\.png$", "\\1", paths))
    chosen <- if (is.character(which)) grep(which[1], titles, ignore.case = TRUE) else seq_along(paths)[which]
    if (length(chosen) == 0 || anyNA(chosen)) {
      fail(paste(c("there is no such figure. The fit has:", paste(seq_along(titles), titles)), collapse = "\n"))
    }
    for (path in file.path(figures, paths[chosen])) draw_figure(engine, path, x[["group"]])
    invisible(titles)
  })
}

draw_figure <- function(engine, path, title) {
  file.copy(path, engine_file(engine, "input"), overwrite = TRUE)
  size <- parse_dims(fields(engine_ask(engine, "pixels"), "size", 1))[[1]]
  pixels <- with_values(engine, function(read) as.integer(read(prod(size))))
  colours <- unique(pixels)
  picture <- matrix(sprintf("#%06X", colours)[match(pixels, colours)], size[2], size[1], byrow = TRUE)
  margins <- graphics::par(mar = c(0, 0, if (is.null(title)) 0 else 2, 0))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  graphics::plot.window(c(0, size[1]), c(0, size[2]), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(grDevices::as.raster(picture), 0, 0, size[1], size[2])
  graphics::title(title)
}
