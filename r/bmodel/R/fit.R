# bmodel() is `bmodel run` on a data frame. The fit holds the run's folder as bytes, so it can be saved, and
# leaves no file behind.

bmodel <- function(model, data = NULL, map = NULL, set = NULL, by = NULL, ..., quiet = !interactive()) {
  if (!is.character(model) || length(model) != 1) fail("model must be a model file, or the name of a shipped model")
  dir <- new_folder()
  on.exit(unlink(dir, recursive = TRUE))
  run <- file.path(dir, "run")
  tables <- file.path(dir, "tables")
  if (is.list(data) && !is.null(list(...)[["wide"]])) {
    fail("wide is for files; give the data frame a row for each year, as reshape() does")
  }
  written <- write_data(data, dir)
  output <- run_program(dir, quiet, locate = written$locate, c(
    "run", written$flags, pair_flags("map", map), pair_flags("set", set),
    sprintf("--by=%s", gsub(",", "\\,", by, fixed = TRUE)), other_flags(list(...)),
    paste0(c("--out=", "--tables="), c(run, tables)), "--format=table", "--strict", "--", path.expand(model)
  ))
  fit <- structure(class = "bmodel_fit", list(
    model = model, by = by, text = output$text, converged = output$status == 0,
    tables = read_tables(tables, by), files = pack_folder(run)
  ))
  for (text in output$warnings) warn(text)
  if (!fit$converged) warn("the run has not converged, or some group has not; print the fit to see why")
  fit
}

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
      paste0("--", flag, "=", rep(names(value), lengths(value)), "=", unlist(lapply(value, flag_text)))
    } else {
      paste0("--", flag, "=", flag_text(value))
    }
  }, flags, options)))
}

# Runs the program, and raises its errors. Its notes become messages, and its warnings are returned.
run_program <- function(dir, quiet, arguments, locate = identity) {
  files <- file.path(dir, c("stdout", "stderr"))
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) arguments <- `Encoding<-`(utf8_text(arguments), "unknown")
  status <- suppressWarnings(system2(bmodel_program(), shQuote(arguments), stdout = files[1], stderr = files[2]))
  said <- gsub(paste0(dir, .Platform$file.sep), "", readLines(files[2], encoding = "UTF-8", warn = FALSE), fixed = TRUE)
  said <- locate(said)
  if (!status %in% c(0, 3)) {
    fail(if (length(said) > 0) sub("^error: ", "", paste(said, collapse = "\n")) else "bmodel was stopped")
  }
  heading <- "^(\\S.*: )?(warning|note|error): "
  messages <- vapply(split(said, cumsum(grepl(heading, said))), paste, "", collapse = "\n", USE.NAMES = FALSE)
  is_warning <- grepl("^([^\n]*: )?(warning|error): ", messages)
  if (!quiet) for (text in messages[!is_warning & !grepl("^note: (wrote|saved) ", messages)]) message(text)
  list(
    status = status, text = readLines(files[1], encoding = "UTF-8", warn = FALSE),
    warnings = sub("warning: ", "", messages[is_warning], fixed = TRUE)
  )
}

read_tables <- function(dir, by) {
  paths <- list.files(dir, "\\.csv$", full.names = TRUE)
  tables <- lapply(paths, function(path) {
    table <- utils::read.csv(path, check.names = FALSE, encoding = "UTF-8", colClasses = "character")
    # An apostrophe stops a spreadsheet from taking a label for a formula.
    unguard <- function(text) sub("^'(\\s*[=+@-])", "\\1", text)
    names(table) <- unguard(sub("^\ufeff", "", names(table)))
    table[] <- lapply(table, unguard)
    # A group's key stays text, since it may be a code such as 01, or F.
    values <- seq_along(table) > length(by)
    table[values] <- lapply(table[values], function(x) {
      converted <- utils::type.convert(x, as.is = TRUE)
      if (is.logical(converted) && !all(is.na(x))) x else converted
    })
    table
  })
  stats::setNames(tables, gsub("-", "_", sub("\\.csv$", "", basename(paths))))
}

pack_folder <- function(dir) {
  paths <- list.files(dir, recursive = TRUE)
  stats::setNames(lapply(file.path(dir, paths), function(path) readBin(path, "raw", file.size(path))), paths)
}

# Calls use(dir, run) with the fit's run folder written out for the while.
with_run <- function(fit, use) {
  dir <- new_folder()
  on.exit(unlink(dir, recursive = TRUE))
  run <- file.path(dir, "run")
  for (name in names(fit$files)) {
    dir.create(dirname(file.path(run, name)), showWarnings = FALSE, recursive = TRUE)
    writeBin(fit$files[[name]], file.path(run, name))
  }
  use(dir, run)
}

print.bmodel_fit <- function(x, ...) {
  writeLines(x$text)
  cat("", strwrap(paste("In $tables:", toString(names(x$tables))), exdent = 2), sep = "\n")
  invisible(x)
}

summary.bmodel_fit <- function(object, ...) object$tables$posterior_summary

as.mcmc.list.bmodel_fit <- function(x, ...) {
  if (length(x$by) > 0) fail("a fit by groups keeps no draws; fit one group's rows alone for its draws")
  with_run(x, function(dir, run) {
    path <- file.path(dir, "draws.csv")
    run_program(dir, TRUE, c("export", run, "--to=csv", paste0("--out=", path)))
    table <- utils::read.csv(path, check.names = FALSE, encoding = "UTF-8", colClasses = "numeric")
    values <- as.matrix(table[!names(table) %in% c(".chain", ".iteration", ".draw")])
    chains <- unname(split(seq_len(nrow(table)), table$.chain))
    mcmc.list(lapply(chains, function(rows) mcmc(values[rows, , drop = FALSE])))
  })
}

as_draws.bmodel_fit <- function(x, ...) posterior::as_draws_array(as.mcmc.list(x)) # nolint: object_name_linter.

plot.bmodel_fit <- function(x, which = 1, ...) {
  with_run(x, function(dir, run) {
    figures <- file.path(dir, "figures")
    run_program(dir, TRUE, c("report", run, paste0("--figures=", figures), "--figure-format=screen.png"))
    paths <- list.files(figures, "\\.png$", recursive = TRUE)
    paths <- paths[order(dirname(paths), suppressWarnings(as.integer(sub("-.*", "", basename(paths)))))]
    titles <- gsub("-", " ", gsub("(^|/)[0-9]+-|\\.screen\\.png$", "\\1", paths))
    chosen <- if (is.character(which)) grep(which[1], titles, ignore.case = TRUE) else seq_along(paths)[which]
    if (length(chosen) == 0 || anyNA(chosen)) {
      fail(paste(c("there is no such figure. The fit has:", paste(seq_along(titles), titles)), collapse = "\n"))
    }
    engine <- engine_start()
    on.exit(engine_stop(engine))
    for (path in file.path(figures, paths[chosen])) draw_figure(engine, path)
    invisible(titles)
  })
}

draw_figure <- function(engine, path) {
  file.copy(path, engine_file(engine, "input"), overwrite = TRUE)
  size <- parse_dims(fields(engine_ask(engine, "pixels"), "size", 1))[[1]]
  pixels <- with_values(engine, function(read) as.integer(read(prod(size))))
  colours <- unique(pixels)
  picture <- matrix(sprintf("#%06X", colours)[match(pixels, colours)], size[2], size[1], byrow = TRUE)
  margins <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  graphics::plot.window(c(0, size[1]), c(0, size[2]), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(grDevices::as.raster(picture), 0, 0, size[1], size[2])
}
