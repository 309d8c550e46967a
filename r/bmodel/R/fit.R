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
  # Where some groups fail and others do not, the status is 1 and the tables are written.
  output <- run_program(dir, quiet, locate = written$locate, tolerated = c(0, 3, if (length(by) > 0) 1), c(
    "run", written$flags, pair_flags("map", map), pair_flags("set", set),
    sprintf("--by=%s", gsub(",", "\\,", by, fixed = TRUE)), other_flags(list(...)),
    paste0(c("--out=", "--tables="), c(run, tables)), "--format=table", "--strict", "--", path.expand(model)
  ))
  tables <- read_tables(tables, by)
  if (output$status == 1 && all(is.na(tables$posterior_summary$Mean))) fail(output$complaint)
  fit <- structure(class = "bmodel_fit", list(
    model = model, by = by, text = output$text, converged = output$status == 0,
    tables = tables, files = pack_folder(run),
    arguments = if (length(by) > 0) list(model = model, data = data, map = map, set = set, ...)
  ))
  for (text in output$warnings) warn(text)
  if (!fit$converged) warn("the run has not converged, or some group has not, or has failed; print the fit to see why")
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
      keys <- rep(sub("(.)$", "\\1=", names(value)), lengths(value))
      paste0("--", flag, "=", keys, unlist(lapply(value, flag_text)))
    } else {
      paste0("--", flag, "=", flag_text(value))
    }
  }, flags, options)))
}

# Runs the program, and raises its errors. Its notes become messages, and its warnings are returned.
run_program <- function(dir, quiet, arguments, locate = identity, tolerated = 0) {
  files <- file.path(dir, c("stdout", "stderr"))
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) arguments <- `Encoding<-`(utf8_text(arguments), "unknown")
  status <- suppressWarnings(system2(bmodel_program(), shQuote(arguments), stdout = files[1], stderr = files[2]))
  said <- readLines(files[2], encoding = "UTF-8", warn = FALSE)
  said <- locate(gsub(paste0(dir, .Platform$file.sep), "", said, fixed = TRUE))
  heading <- "^(\\S.*: )?(warning|note|error): "
  messages <- vapply(split(said, cumsum(grepl(heading, said))), paste, "", collapse = "\n", USE.NAMES = FALSE)
  is_warning <- grepl("^([^\n]*: )?(warning|error): ", messages)
  is_note <- !is_warning & grepl("^([^\n]*: )?note: ", messages)
  if (!quiet) for (text in messages[is_note & !grepl("^note: (wrote|saved) ", messages)]) message(text)
  complaint <- sub("^error: ", "", paste(messages[!is_note], collapse = "\n"))
  if (!status %in% tolerated) fail(if (status == 130 || !nzchar(complaint)) "the run was interrupted" else complaint)
  list(
    status = status, text = readLines(files[1], encoding = "UTF-8", warn = FALSE), complaint = complaint,
    warnings = sub("warning: ", "", messages[is_warning], fixed = TRUE)
  )
}

# Reads the program's CSV as text.
read_table <- function(...) {
  table <- utils::read.csv(..., check.names = FALSE, encoding = "UTF-8", colClasses = "character", na.strings = NULL)
  # An apostrophe stops a spreadsheet from taking a label for a formula.
  unguard <- function(text) sub("^'(\\s*[=+@-])", "\\1", text)
  names(table) <- unguard(sub("^\ufeff", "", names(table)))
  table[] <- lapply(table, unguard)
  table
}

read_tables <- function(dir, by) {
  paths <- list.files(dir, "\\.csv$", full.names = TRUE)
  tables <- lapply(paths, function(path) {
    table <- read_table(path)
    # A group's key stays text, since it may be a code such as 01, or F.
    values <- seq_along(table) > length(by)
    table[values] <- lapply(table[values], function(x) {
      converted <- utils::type.convert(x, as.is = TRUE)
      if (is.logical(converted) && !all(is.na(converted))) x else converted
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

as.mcmc.list.bmodel_fit <- function(x, group = NULL, ...) {
  if (length(x$by) > 0 && is.null(group)) {
    fail("each group has draws of its own; choose one, as in as.mcmc.list(fit, group = \"Ohio\")")
  }
  with_run(fit_with_draws(x, group), function(dir, run) {
    path <- file.path(dir, "draws.csv")
    run_program(dir, TRUE, c("export", run, "--to=csv", paste0("--out=", path)))
    table <- utils::read.csv(path, check.names = FALSE, encoding = "UTF-8", colClasses = "numeric")
    values <- as.matrix(table[!names(table) %in% c(".chain", ".iteration", ".draw")])
    chains <- unname(split(seq_len(nrow(table)), table$.chain))
    mcmc.list(lapply(chains, function(rows) mcmc(values[rows, , drop = FALSE])))
  })
}

as_draws.bmodel_fit <- function(x, group = NULL, ...) { # nolint: object_name_linter.
  posterior::as_draws_array(as.mcmc.list(x, group))
}

plot.bmodel_fit <- function(x, which = 1, group = NULL, ...) {
  x <- fit_with_draws(x, group)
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
