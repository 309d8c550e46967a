# Draws, in the shapes that rjags gives them.

# Sets the engine's monitors, unless they are those of the last call, and returns their description.
set_monitors <- function(self, names, types) {
  if (!is.character(names) || length(names) == 0 || anyNA(names)) fail("variable.names must be a character vector")
  engine <- engine_of(self)
  key <- list(names, types, "dic" %in% session$modules)
  if (identical(self$monitored$key, key)) {
    return(self$monitored)
  }
  self$monitored <- NULL
  names <- gsub("([[,])([0-9]+):\\2(?=[],])", "\\1\\2", gsub("\\s", "", names), perl = TRUE)
  sorted <- order(enc2utf8(names), method = "radix")
  names <- names[sorted]
  types <- rep_len(types, length(names))[sorted]
  empty <- grepl("[[,][],]", names)
  if (any(empty)) fail("Invalid range in ", names[empty][1], ": write each subscript as a number or a range")
  needs_dic <- !key[[3]] & names %in% c("deviance", "pD", "popt", "WAIC") & !names %in% names(self$variables)
  if (all(needs_dic)) fail("cannot monitor ", names[1], " without load.module(\"dic\")")
  reply <- engine_ask(engine, c("monitor", request_lines("monitor", names[!needs_dic], types[!needs_dic])))
  monitors <- list(
    key = key, name = fields(reply, "monitor", 1), type = fields(reply, "monitor", 2),
    pooled = fields(reply, "monitor", 3) == "pooled", observed = reply[["observed"]][-1],
    undefined = as.integer(reply[["undefined"]][-1]),
    first = parse_dims(fields(reply, "monitor", 4)), last = parse_dims(fields(reply, "monitor", 5)),
    warnings = c(
      unescape(fields(reply, "warning", 1)), sprintf("cannot monitor %s without load.module(\"dic\")", names[needs_dic])
    )
  )
  self$monitored <- monitors
  monitors
}

element_names <- function(name, first, last) {
  if (all(first == last)) {
    return(name)
  }
  indices <- expand.grid(Map(seq.int, first, last), KEEP.OUT.ATTRS = FALSE)
  paste0(sub("\\[.*", "", name), "[", do.call(paste, c(indices, sep = ",")), "]")
}

# Samples, and returns what shape(read, iterations) makes of the values.
take_samples <- function(self, n.iter, thin, layout, progress, shape) {
  thin <- check_count(thin, "thin")
  draws <- check_count(n.iter, "n.iter") %/% thin
  if (draws == 0) fail("n.iter must be at least thin, or no draw is kept")
  for (text in self$monitored$warnings) warn(text)
  lines <- c("sample", warmup_line(self), sprintf(c("draws\t%d", "thin\t%d"), c(draws, thin)), layout)
  reply <- move_chains(self, lines, progress)
  iterations <- c(start = self$iter + thin, end = self$iter + draws * thin, thin = thin)
  samples <- with_values(self$engine, function(read) {
    samples <- shape(read, draws, iterations)
    take_state(self, read)
    samples
  })
  count_steps(self, draws * thin)
  self$adapting <- FALSE
  pass_on(reply)
  samples
}

coda.samples <- function(model, variable.names = NULL, n.iter, thin = 1, na.rm = TRUE, progress.bar, ...) {
  self <- self_of(model)
  monitors <- set_monitors(self, variable.names, "trace")
  if (is.null(monitors$columns)) {
    by_monitor <- Map(element_names, monitors$name, monitors$first, monitors$last)
    self$monitored$columns <- unlist(by_monitor, use.names = FALSE)
  }
  columns <- self$monitored$columns
  skips <- na.rm && length(monitors$undefined) > 0
  if (skips) columns <- columns[-monitors$undefined]
  layout <- c("layout\ttable", if (skips) "skip\tundefined")
  take_samples(self, n.iter, thin, layout, progress_style(progress.bar), function(read, draws, iterations) {
    shape <- list(
      dim = c(draws, length(columns)), dimnames = list(NULL, columns), mcpar = unname(iterations), class = "mcmc"
    )
    structure(lapply(seq_len(self$chains), function(chain) read_array(read, shape)), class = "mcmc.list")
  })
}

# The draws are given their attributes in place. structure() would make a second object, which a later use may copy.
read_array <- function(read, shape) {
  values <- read(prod(shape$dim))
  attributes(values) <- shape
  values
}

jags.samples <- function(model, variable.names, n.iter, thin = 1, type = "trace", force.list = FALSE, progress.bar,
                         ...) {
  self <- self_of(model)
  if (!is.character(type) || !length(type) %in% c(1, length(variable.names))) {
    fail("type must be one name, or one for each variable")
  }
  monitors <- set_monitors(self, variable.names, type)
  samples <- take_samples(self, n.iter, thin, NULL, progress_style(progress.bar), function(read, draws, iterations) {
    lapply(seq_along(monitors$name), function(k) {
      dims <- monitors$last[[k]] - monitors$first[[k]] + 1L
      if (grepl("[", monitors$name[k], fixed = TRUE)) dims <- if (all(dims == 1)) 1L else dims[dims > 1]
      dims <- c(dims, iteration = if (monitors$type[k] == "trace") draws, chain = if (!monitors$pooled[k]) self$chains)
      read_array(read, list(
        dim = dims, class = "mcarray", varname = monitors$name[k], type = monitors$type[k], iterations = iterations
      ))
    })
  })
  names(samples) <- monitors$name
  kinds <- intersect(type, monitors$type)
  if (force.list || length(unique(type)) > 1) split(samples, factor(monitors$type, kinds)) else samples
}

summary.mcarray <- function(object, FUN, ...) { # nolint: object_name_linter.
  dims <- dim(object)
  sampled <- seq_along(dims) %in% which(names(dims) %in% c("iteration", "chain"))
  values <- array(as.vector(object), unname(dims))
  stat <- if (any(sampled)) apply(values, which(!sampled), FUN, ...) else values
  structure(list(stat = stat, drop.dims = dims[sampled]), class = "summary.mcarray")
}

print.summary.mcarray <- function(x, ...) {
  cat("mcarray:\n")
  print(x$stat, ...)
  if (length(x$drop.dims) > 0) {
    cat("\nMarginalizing over:", paste0(names(x$drop.dims), "(", x$drop.dims, ")", collapse = ","), "\n")
  }
  invisible(x)
}

print.mcarray <- function(x, ...) {
  if (is.null(dim(x))) print(unclass(x), ...) else print(summary(x, mean), ...)
  invisible(x)
}

as.mcmc.list.mcarray <- function(x, ...) {
  dims <- dim(x)
  if (!"iteration" %in% names(dims)) fail("only a trace, which has iterations, can become an mcmc.list")
  shape <- unname(dims[!names(dims) %in% c("iteration", "chain")])
  name <- c(attr(x, "varname"), "")[1]
  first <- rep(1L, length(shape))
  last <- shape
  if (grepl("[", name, fixed = TRUE)) {
    ranges <- lapply(strsplit(strsplit(gsub(".*\\[|\\]", "", name), ",")[[1]], ":"), as.integer)
    first <- vapply(ranges, min, 0L)
    last <- vapply(ranges, max, 0L)
  }
  size <- prod(shape) * dims[["iteration"]]
  labels <- list(NULL, element_names(name, first, last))
  mcmc.list(lapply(seq_len(length(x) / size), function(chain) {
    mcmc(matrix(.subset(x, (chain - 1) * size + seq_len(size)), dims[["iteration"]], byrow = TRUE, dimnames = labels))
  }))
}
